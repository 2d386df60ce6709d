// Folds a figure that never ends, such as 97,1428571429…, to its first digits. A click unfolds those of its table.
// The digits are cut and not rounded, as the ellipsis says, and they all stay in the page.
"use strict";

const ENDLESS_FIGURE = /(\d[\d\u00a0]*[.,])(\d{7,})…/;
const LEFT_WHOLE = "a, button, summary, label, svg, textarea, select, pre, script, .stored";

function placesKept(whole, fraction) {
  return whole.length > 2 ? 2 : fraction.match(/^0*/)[0].length + 4;
}

function figuresBeside(figure) {
  return figure.closest("table, .panel, main").querySelectorAll(".long-figure");
}

// Returns the text after the figure.
function foldFigure(text, { index, 0: figure, 1: whole, 2: fraction }) {
  const own = text.splitText(index);
  const rest = own.splitText(figure.length);
  const kept = placesKept(whole, fraction);
  if (kept >= fraction.length) return rest;
  const button = Object.assign(document.createElement("button"), { type: "button", className: "long-figure", title: document.body.dataset.allDigits });
  button.append(whole + fraction.slice(0, kept), Object.assign(document.createElement("span"), { textContent: fraction.slice(kept) }), "…");
  button.setAttribute("aria-expanded", false);
  own.replaceWith(button);
  if (figuresBeside(button)[0] !== button) button.tabIndex = -1; // One stop of the Tab key for a table is enough.
  return rest;
}

function foldFigures() {
  const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
  const texts = [];
  while (walker.nextNode()) {
    const text = walker.currentNode;
    if (ENDLESS_FIGURE.test(text.data) && !text.parentElement.closest(LEFT_WHOLE)) texts.push(text);
  }
  for (let text of texts) {
    for (let found; (found = text.data.match(ENDLESS_FIGURE)); ) text = foldFigure(text, found);
  }
}

document.addEventListener("click", ({ target }) => {
  const clicked = target.closest(".long-figure");
  if (!clicked) return;
  const unfold = clicked.getAttribute("aria-expanded") === "false";
  for (const figure of figuresBeside(clicked)) figure.setAttribute("aria-expanded", unfold);
});

document.addEventListener("htmx:afterSwap", foldFigures);
foldFigures();
