// Has the server keep what is typed into a calculator, so that leaving the page loses nothing. Runs after calculator.js.
"use strict";

const KEEP_AFTER_MS = 600;
const RETRY_AFTER_MS = 10000;
const keptNote = document.getElementById("kept");
// Made here and not by the server: a duplicated tab gets the same HTML, and must not write over this one's work.
const workToken = Array.from(crypto.getRandomValues(new Uint8Array(12)), (byte) => byte.toString(16).padStart(2, "0")).join("");
let workStep = 0;
let keptStep = 0;
let keepTimer;

const workMark = () => `${workToken}.${workStep}`;

// Reloading, coming back and changing the language then reopen the work.
function rememberInAddress() {
  const url = new URL(location);
  url.searchParams.set("resume", workToken);
  url.searchParams.delete("replaces");
  history.replaceState(null, "", url);
  document.querySelector('header [name="next"]')?.setAttribute("value", url.pathname + url.search);
}

async function keepWork() {
  clearTimeout(keepTimer);
  if (keptStep === workStep) return;
  const step = workStep;
  const response = await post(location.pathname, { then: "keep" });
  if (form.classList.contains("busy")) return; // It is being saved, and the page is about to go.
  const isKept = response?.status === 204;
  if (isKept) {
    keptStep = Math.max(keptStep, step);
    form.elements.replaces.value = "";
    rememberInAddress();
    if (!offline.hidden) htmx.trigger(result, "recalculate");
  }
  if (step !== workStep) return;
  if (isKept) form.dataset.guard = "";
  else keepTimer = setTimeout(keepWork, RETRY_AFTER_MS);
  const status = keptNote.firstElementChild;
  status.textContent = isKept ? status.dataset.kept : status.dataset.failed;
  status.classList.toggle("text-danger", !isKept);
  keptNote.hidden = false;
}

form.elements.work.value = workMark();

form.addEventListener("changed", () => {
  workStep += 1;
  form.elements.work.value = workMark();
  form.dataset.guard = "dirty";
  clearTimeout(keepTimer);
  keepTimer = setTimeout(keepWork, KEEP_AFTER_MS);
});

document.addEventListener("visibilitychange", () => document.hidden && keepWork());
