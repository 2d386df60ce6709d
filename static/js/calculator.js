// The calculator page. All arithmetic and all checking are the server's; this only carries and shows them.
"use strict";

const form = document.getElementById("calculator");
const result = document.getElementById("result");
const offline = document.getElementById("offline");
const FULL_DATE_LENGTH = 10;

// Signing in again in another tab changes the token, and this form must outlive that.
function renewCsrfToken() {
  const token = document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
  if (token) form.elements.csrfmiddlewaretoken.value = token;
}

function recalculate() {
  renewCsrfToken();
  form.dataset.guard = "dirty";
  result.classList.add("stale");
  htmx.trigger(result, "recalculate");
}

function addNote(input, className, text) {
  const note = Object.assign(document.createElement("div"), { className, textContent: text });
  input.parentElement.append(note);
}

// Messages are set beside the inputs, never by replacing them, so typing is not disturbed.
function showFeedback() {
  const { errors, hints } = JSON.parse(document.getElementById("feedback").textContent);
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
  const fields = scope.querySelectorAll("input:not([type=hidden]), select:not(.tomselected), button[data-add-row]");
  return [...fields].filter((field) => field.checkVisibility());
}

async function addRow(control, extra = {}) {
  renewCsrfToken();
  const body = new FormData(form);
  Object.entries(extra).forEach(([name, value]) => body.set(name, value));
  const response = await fetch(control.dataset.addRow, { method: "POST", body }).catch(() => null);
  offline.hidden = Boolean(response?.ok && !response.redirected);
  if (!offline.hidden) return;
  const html = await response.text();
  const rows = document.getElementById(control.dataset.into);
  rows.insertAdjacentHTML("beforeend", html);
  enhanceLists(rows.lastElementChild);
  stops(rows.lastElementChild)[0]?.focus();
  keepClearOfButtons(document.activeElement);
  recalculate();
}

form.addEventListener("picked", ({ target, detail }) => addRow(target, { code: detail, group: target.dataset.group }));
form.addEventListener("submit", renewCsrfToken);
form.addEventListener("input", (event) => event.target.name && recalculate());
form.addEventListener("focusout", (event) => "date" in event.target.dataset && setTimeout(showFeedback, 200));

// Another book starts a new form with these fields kept, and asks first only if anything else would be lost.
function carryInto(link) {
  const url = new URL(link.href);
  link.dataset.carry.split(" ").forEach((name) => url.searchParams.set(name, form.elements[name].value));
  link.href = url;
  const others = [...form.querySelectorAll(".form-row [name]:not([type=hidden]), .factor, [name=currency_factor], [name=load_percent]")];
  if (others.every((field) => field.value === "")) form.dataset.guard = "";
}

form.addEventListener("click", (event) => {
  if (event.target.matches("[data-carry]")) carryInto(event.target);
  if (event.target.matches("button[data-add-row]")) addRow(event.target);
  if (event.target.matches("[data-remove-row]")) {
    event.target.closest(".form-row").remove();
    recalculate();
  }
});

// As in a spreadsheet, Enter moves on. It never submits a half-filled form.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.defaultPrevented || !event.target.matches("input, select")) return;
  event.preventDefault();
  const fields = stops(form);
  const next = fields[fields.indexOf(event.target) + 1];
  next?.focus();
  next?.select?.();
});

document.addEventListener("keydown", (event) => {
  if (event.code === "KeyS" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    form.requestSubmit(form.querySelector('[name="then"][value="stay"]'));
  }
});

result.addEventListener("click", (event) => {
  const input = document.getElementById(event.target.dataset.focus);
  if (!input) return;
  event.preventDefault();
  (input.tomselect ?? input).focus();
});

result.addEventListener("htmx:beforeSwap", ({ detail }) => {
  // An expired session answers with the sign-in page, which must not be taken for a result.
  detail.shouldSwap &&= new URL(detail.xhr.responseURL).pathname === result.getAttribute("hx-post");
  offline.hidden = detail.shouldSwap;
});
result.addEventListener("htmx:sendError", () => (offline.hidden = false));
result.addEventListener("htmx:afterSwap", () => {
  result.classList.remove("stale");
  showFeedback();
});

// The result must catch up with what going back restored, or with what was typed before this script arrived.
window.addEventListener("pageshow", () => {
  const cameBack = performance.getEntriesByType("navigation")[0]?.type === "back_forward";
  const typedEarly = [...form.querySelectorAll("input[name]")].some((input) => input.type === "text" && input.value !== input.defaultValue);
  if (cameBack || typedEarly) htmx.trigger(result, "recalculate");
});

showFeedback();
if (document.activeElement === document.body) (form.querySelector("input.is-invalid") ?? stops(form)[0])?.focus();
