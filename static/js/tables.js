// What tables do beyond their HTML.
"use strict";

// Marks the tables that fit their panel, whose headings can then stay in view.
const fitting = new ResizeObserver((changes) => {
  for (const { target } of changes) target.classList.toggle("fits", target.querySelector("table").offsetWidth <= target.clientWidth);
});
for (const container of document.querySelectorAll(".table-container:has(table)")) fitting.observe(container);

// A heading's box ticks or clears all the boxes of the name that it gives.
document.addEventListener("change", ({ target }) => {
  if (!target.dataset?.ticks) return;
  for (const box of target.form.querySelectorAll(`[name="${target.dataset.ticks}"]`)) box.checked = target.checked;
});
