// What only the quote form has: its books, “+1 year” and pasted lines. Runs after calculator.js and unfinished.js.
"use strict";

const lines = document.getElementById("lines");
const pasteBox = document.getElementById("paste-lines");
const yearButton = document.getElementById("add-year");

const isBlank = (fields) => [...fields].every((field) => field.value === "");
const isBlankLine = (line) => !line.querySelector(".factor") && isBlank(line.querySelectorAll("[name]:not([type=hidden])"));

async function ask(control, extra) {
  const response = await post(control.dataset.url, extra);
  offline.hidden = Boolean(response);
  return response?.json();
}

async function addYear() {
  const answer = await ask(yearButton);
  if (answer?.faults) {
    form.elements.start.focus();
    form.elements.start.parentElement.querySelector(".live-hint")?.remove();
    addNote(form.elements.start, "live-hint", answer.faults[0]);
  } else if (answer) {
    form.elements.end.value = answer.end;
    const blankLine = [...lines.children].find(isBlankLine);
    if (blankLine && document.activeElement === yearButton) focusOn(stops(blankLine)[0]);
    recalculate();
  }
}

async function pasteLines(pasted) {
  const answer = await ask(pasteBox, { pasted });
  if (!answer) return;
  const news = document.getElementById("paste-news");
  news.className = answer.faults ? "faults" : "warnings";
  news.replaceChildren(...(answer.faults ?? answer.notes).map((textContent) => Object.assign(document.createElement("div"), { textContent })));
  if (answer.faults) return;
  [...lines.children].filter(isBlankLine).forEach((line) => line.remove());
  appendRows(lines, answer.rows);
  pasteBox.focus();
  recalculate();
}

// Another book opens a new form with the client and the dates. Any risks and factors stay behind as unfinished work.
async function openBook(link, carried) {
  await keepWork();
  const url = new URL(link.href);
  carried.forEach((name) => url.searchParams.set(name, form.elements[name].value));
  const others = form.querySelectorAll(".form-row [name]:not([type=hidden]), .factor, [name=instalments], [name=currency_factor], [name=load_percent]");
  if (isBlank(others)) url.searchParams.set("replaces", workStep ? workMark() : form.elements.replaces.value);
  location.assign(url);
}

yearButton.addEventListener("click", addYear);
form.elements.end.addEventListener("beforeinput", (event) => {
  if (event.data !== "+") return;
  event.preventDefault();
  addYear();
});

pasteBox.addEventListener("beforeinput", (event) => event.preventDefault());
document.getElementById("quote-lines").addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  const isTable = /[\t\n]/.test(text.trim()) && !event.target.closest(".factor");
  if (!isTable && event.target !== pasteBox) return;
  event.preventDefault();
  pasteLines(text);
});

lines.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-own-factors]")) return;
  const line = target.closest(".line");
  line.classList.add("has-picker");
  const picker = line.querySelector("select.factor-picker").tomselect;
  picker.focus();
  picker.refreshOptions();
});

form.querySelector(".tabs").addEventListener("click", (event) => {
  if (!event.target.matches("a") || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  openBook(event.target, event.currentTarget.dataset.carry.split(" "));
});
