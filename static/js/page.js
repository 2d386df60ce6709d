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
  if (form.classList.contains("busy")) event.preventDefault();
  form.classList.add("busy");
});

window.addEventListener("pageshow", () => document.querySelector("form.busy")?.classList.remove("busy"));
