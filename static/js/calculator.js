// The calculator page. All arithmetic and all checking are the server's; this only carries and shows them.
"use strict";

const form = document.getElementById("calculator");
const result = document.getElementById("result");
const offline = document.getElementById("offline");
const FULL_DATE_LENGTH = 10;
let changedSinceAsking = false;

// Signing in again in another tab changes the token, and this form must outlive that.
function renewCsrfToken() {
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
  if (token) form.elements.csrfmiddlewaretoken.value = token;
}

// Sends the form with these fields added. Null if the server failed, or answered with the sign-in page.
async function post(url, extra = {}) {
  renewCsrfToken();
  const body = new URLSearchParams(new FormData(form));
  Object.entries(extra).forEach(([name, value]) => body.set(name, value));
  const response = await fetch(url, { method: "POST", body }).catch(() => null);
  return response?.ok && !response.redirected ? response : null;
}

function recalculate() {
  renewCsrfToken();
  changedSinceAsking = true;
  form.dispatchEvent(new Event("changed"));
  form.parentElement.classList.add("stale");
  htmx.trigger(result, "recalculate");
}

function addNote(input, className, text) {
  const note = Object.assign(document.createElement("div"), { className, textContent: text });
  input.parentElement.append(note);
}

// Messages are set beside the inputs, never by replacing them, so typing is not disturbed.
function showFeedback() {
  const { errors, hints, figures } = JSON.parse(document.getElementById("feedback").textContent);
  for (const cell of form.querySelectorAll("[data-figure]")) cell.textContent = figures[cell.id] ?? cell.dataset.figure;
  for (const input of form.querySelectorAll("[name][id]:not([type=hidden])")) {
    if (input.closest("[data-details]")) continue;
    input.parentElement.querySelectorAll(":scope > :is(.invalid-feedback, .live-hint)").forEach((note) => note.remove());
    const typingDate = input === document.activeElement && "date" in input.dataset && input.value.length < FULL_DATE_LENGTH;
    const messages = (!typingDate && errors[input.id]) || [];
    for (const shown of [input, input.tomselect?.wrapper]) shown?.classList.toggle("is-invalid", messages.length > 0);
    input.setAttribute("aria-invalid", messages.length > 0);
    messages.forEach((message) => addNote(input, "invalid-feedback", message));
    if (hints[input.id] && !messages.length) addNote(input, "live-hint", hints[input.id]);
  }
}

function stops(scope) {
  const fields = scope.querySelectorAll("input:not([type=hidden]), textarea, select:not(.tomselected), button[data-add-row]");
  return [...fields].filter((field) => field.checkVisibility());
}

function focusOn(field) {
  (field?.tomselect?.control_input ?? field)?.focus();
}

function appendRows(rows, html) {
  const before = rows.children.length;
  rows.insertAdjacentHTML("beforeend", html);
  [...rows.children].slice(before).forEach((row) => enhanceLists(row));
}

async function addRow(control, extra = {}) {
  const response = await post(control.dataset.addRow, extra);
  offline.hidden = Boolean(response);
  if (!response) return;
  const rows = document.getElementById(control.dataset.into);
  appendRows(rows, await response.text());
  stops(rows.lastElementChild)[0]?.focus();
  document.activeElement.scrollIntoView({ block: "nearest", behavior: "instant" });
  recalculate();
}

form.addEventListener("picked", ({ target, detail }) => addRow(target, { code: detail, group: target.dataset.group }));
form.addEventListener("submit", renewCsrfToken);
form.addEventListener("input", (event) => event.target.name && recalculate());
form.addEventListener("focusout", (event) => "date" in event.target.dataset && setTimeout(showFeedback, 200));

form.addEventListener("click", (event) => {
  if (event.target.matches("button[data-add-row]")) addRow(event.target);
  if (event.target.matches("[data-remove-row]")) {
    event.target.closest(".form-row").remove();
    recalculate();
  }
});

// As in a spreadsheet, Enter moves on, also after it has chosen from a list. It never submits a half-filled form.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input, select")) return;
  const list = event.target.closest(".ts-wrapper");
  if (event.defaultPrevented && !list?.matches(".has-items:not(.dropdown-active)")) return;
  event.preventDefault();
  const fields = [...stops(form), document.querySelector(".calculator-actions button")];
  const next = fields[fields.indexOf(event.target) + 1];
  next?.focus();
  next?.select?.();
});

document.addEventListener("keydown", (event) => {
  if (event.code !== "KeyS" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  document.querySelector('[name="then"][value="stay"]')?.click();
});

result.addEventListener("click", (event) => {
  const input = document.getElementById(event.target.dataset.focus);
  if (!input) return;
  event.preventDefault();
  focusOn(input);
});

result.addEventListener("htmx:beforeSend", () => (changedSinceAsking = false));
result.addEventListener("htmx:beforeSwap", ({ detail }) => {
  // An expired session answers with the sign-in page, which must not be taken for a result.
  detail.shouldSwap &&= new URL(detail.xhr.responseURL).pathname === result.getAttribute("hx-post");
  offline.hidden = detail.shouldSwap;
  // An answer about what the form no longer holds is dropped: a newer one follows.
  detail.shouldSwap &&= !changedSinceAsking;
});
result.addEventListener("htmx:sendError", () => (offline.hidden = false));
result.addEventListener("htmx:afterSwap", () => {
  form.parentElement.classList.remove("stale");
  showFeedback();
});

// The result must catch up with what going back restored, or with what was typed before this script arrived.
window.addEventListener("pageshow", () => {
  const cameBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  const typedEarly = [...form.querySelectorAll("input[name]")].some((input) => input.type === "text" && input.value !== input.defaultValue);
  if (typedEarly && !cameBack) recalculate();
  else if (cameBack) htmx.trigger(result, "recalculate");
});

// The cursor starts where something is wrong, or else where something is needed.
function firstField() {
  const needed = document.getElementById(result.querySelector(".missing [data-focus]")?.dataset.focus);
  const client = form.elements.policyholder;
  return form.querySelector("input.is-invalid") ?? (client?.value === "" ? client : needed) ?? stops(form)[0];
}

showFeedback();
if (document.activeElement === document.body) focusOn(firstField());
