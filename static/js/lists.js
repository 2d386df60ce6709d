// Turns marked <select>s into lists that are searched by typing, and completes marked inputs from the server.
"use strict";

async function fetchMatches(url, query) {
  const response = await fetch(`${url}?${new URLSearchParams({ q: query })}`).catch(() => null);
  const answered = Boolean(response?.ok && !response.redirected);
  document.getElementById("offline")?.toggleAttribute("hidden", answered);
  return answered ? (await response.json()).results : [];
}

function enhanceLists(scope) {
  for (const select of scope.querySelectorAll("select:is([data-search], [data-lookup], [data-options])")) {
    const settings = {
      maxOptions: null,
      openOnFocus: false,
      refreshThrottle: 0,
      render: {
        option: (row, escape) => `<div><span class="sub">${escape(row.detail ?? "")}</span>${escape(row.text)}</div>`,
        no_results: (row, escape) => `<div class="no-results">${escape(document.body.dataset.noResults)}</div>`,
      },
    };
    if (select.dataset.lookup) {
      settings.loadThrottle = 150;
      settings.score = () => () => 1; // The server has already matched and ordered them.
      settings.load = async function (query, done) {
        const rows = await fetchMatches(select.dataset.lookup, query);
        if (query !== this.inputValue()) return done();
        this.clearOptions();
        done(rows);
      };
    }
    if (select.dataset.options) {
      settings.options = JSON.parse(document.getElementById(select.dataset.options).textContent);
      settings.onItemAdd = function (code) {
        this.clear(true);
        this.setTextboxValue("");
        this.close();
        select.dispatchEvent(new CustomEvent("picked", { bubbles: true, detail: code }));
      };
    }
    const list = new TomSelect(select, settings);
    select.setAttribute("aria-hidden", true); // Its stand-in has the label.
    list.control.addEventListener("click", () => list.refreshOptions());
  }
}

for (const input of document.querySelectorAll("input[data-complete]")) {
  const options = Object.assign(document.createElement("datalist"), { id: `${input.id}-options` });
  input.after(options);
  input.setAttribute("list", options.id);
  input.addEventListener("input", async () => {
    const query = input.value;
    const rows = await fetchMatches(input.dataset.complete, query);
    if (query === input.value) options.replaceChildren(...rows.map((row) => new Option(row.text, row.value)));
  });
}

enhanceLists(document);
document.querySelector("[data-autofocus]")?.querySelector("input:not([type=hidden]), select:not(.tomselected), textarea")?.focus();
document.querySelector("[data-autofocus] .is-invalid")?.focus();
