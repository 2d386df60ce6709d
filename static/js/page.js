// What every page shares: the search key, and guards against lost or doubled work.
"use strict";

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    document.getElementById("search")?.focus();
  }
});

document.addEventListener("input", (event) => {
  event.target.closest("[data-guard]")?.setAttribute("data-guard", "dirty");
});

window.addEventListener("beforeunload", (event) => {
  if (document.querySelector('[data-guard="dirty"]:not(.busy)')) event.preventDefault();
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.method !== "post" || form.closest(".topbar")) return;
  const question = event.submitter?.dataset.confirm ?? form.dataset.confirm;
  if (form.classList.contains("busy") || (question && !confirm(question))) return event.preventDefault();
  if (!("download" in form.dataset)) form.classList.add("busy");
});

// An expired session answers with the sign-in page, which must not land inside a fragment.
document.addEventListener("htmx:beforeSwap", ({ target, detail }) => {
  if ("fragment" in target.dataset && !detail.xhr.responseURL.endsWith(target.getAttribute("hx-get"))) location.reload();
});

window.addEventListener("pageshow", () => document.querySelector("form.busy")?.classList.remove("busy"));
