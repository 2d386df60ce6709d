// What every page shares: the search key, tidying of typed figures and dates, and guards against lost or doubled work.
"use strict";

const ROOM_FOR_A_HINT = 32;
const FIRST_YEAR_OF_LAST_CENTURY = 50;

document.querySelector(".change-form #content-main > form")?.setAttribute("data-guard", "");

document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    document.getElementById("search")?.focus();
  }
});

document.addEventListener("input", (event) => {
  event.target.closest("[data-guard]")?.setAttribute("data-guard", "dirty");
});

// In 135000000 a missing zero is hard to see. Only spaces are added, and the server still reads the text.
document.addEventListener("focusout", ({ target }) => {
  if (!target.matches?.(".figure-input")) return;
  target.value = target.value.replace(/^[1-9]\d{4,}(?=([.,]\d*)?$)/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, "\u00a0"));
});

// Shows back what the server will make of 31.12.27 or 31122027. It reads them in the same way without this.
document.addEventListener("focusout", ({ target }) => {
  if (!target.matches?.("[data-date]")) return;
  const typed = target.value.trim();
  const [, day, month, year] = typed.match(/^(\d\d?)\.(\d\d?)\.(\d\d|\d{4})$/) ?? typed.match(/^(\d\d)(\d\d)(\d\d|\d{4})$/) ?? [];
  if (!year) return;
  const century = year.length > 2 ? "" : Number(year) < FIRST_YEAR_OF_LAST_CENTURY ? "20" : "19";
  target.value = `${day.padStart(2, "0")}.${month.padStart(2, "0")}.${century}${year}`;
});

// The browser takes a field under a form's sticky buttons for a visible one.
function keepClearOfButtons(field) {
  const buttons = field.closest("form")?.querySelector(".form-actions");
  if (!buttons || buttons.contains(field)) return;
  const hiddenBy = field.getBoundingClientRect().bottom + ROOM_FOR_A_HINT - buttons.getBoundingClientRect().top;
  if (hiddenBy > 0) scrollBy({ top: hiddenBy, behavior: "instant" });
}

// On a key's release, not on focus: scrolling in the middle of a click would move its target away.
document.addEventListener("keyup", ({ key, target }) => ["Tab", "Enter"].includes(key) && keepClearOfButtons(target));

// A long page lists its panels at the top.
for (const contents of document.querySelectorAll("[data-contents]")) {
  document.querySelectorAll(contents.dataset.contents).forEach((heading, index) => {
    heading.id ||= `part-${index}`;
    contents.append(Object.assign(document.createElement("a"), { href: `#${heading.id}`, textContent: heading.firstChild.textContent }));
  });
  contents.hidden = contents.children.length < 2;
}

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
