// Puts a file's table, or one made from the stored records, into a calculator's table. The server does the reading.
"use strict";

(() => {
  const NARROWEST_COLUMN = 60;
  const COLUMN_GAP = 12;
  const sources = document.getElementById("table-sources");
  const calculator = sources.closest("form");
  const news = document.getElementById("table-news");
  const file = document.getElementById("table-file");
  let filledNote = "";

  function tell(lines, className) {
    news.className = className;
    news.replaceChildren(...lines.map((textContent) => Object.assign(document.createElement("div"), { textContent })));
  }

  async function load(chosenFile) {
    const body = new FormData(calculator);
    body.delete("table");
    if (chosenFile) body.set("file", chosenFile);
    calculator.classList.add("busy");
    const answer = await fetch(sources.dataset.url, { method: "POST", body })
      .then((response) => response.json())
      .catch(() => ({ faults: [sources.dataset.failed] }));
    calculator.classList.remove("busy");
    file.value = "";
    if (answer.faults) return tell(answer.faults, "faults");
    tell(answer.notes, "warnings");
    const { table, note } = calculator.elements;
    // The sheet names where its table came from, unless a person has written the subject.
    if (note.value === filledNote) note.value = filledNote = answer.source.slice(0, note.maxLength);
    table.value = answer.table;
    table.dispatchEvent(new Event("input", { bubbles: true }));
  }

  // Tab stops wider than any cell keep each figure under its own heading.
  function alignColumns() {
    const { table } = calculator.elements;
    const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `${getComputedStyle(table).fontSize} Plex` });
    const cells = table.value.match(/[^\t\n]+(?=\t)/g) ?? [];
    const widest = cells.reduce((most, cell) => Math.max(most, ruler.measureText(cell).width), NARROWEST_COLUMN);
    table.style.tabSize = `${Math.ceil(widest) + COLUMN_GAP}px`;
  }

  calculator.elements.table.addEventListener("input", alignColumns);
  document.fonts.ready.then(alignColumns);
  file.addEventListener("change", () => file.files.length && load(file.files[0]));
  document.getElementById("table-fill")?.addEventListener("click", () => load());

  // A link from the experience page names the book, and the table is filled at once.
  window.addEventListener("load", () => {
    if (!sources.querySelector("[data-fill-now]") || calculator.elements.table.value) return;
    for (const [name, value] of new URLSearchParams(location.search)) {
      const field = calculator.elements[`fill-${name}`];
      if (field?.type === "checkbox") field.checked = true;
      else if (field) field.value = value;
    }
    load();
  });
})();
