// The panel where the user gives a table, and says how to read it.

/** @import { Choices } from "./types.js" */
import catalogue from "./catalogue.js";
import { button, byId, element, field, fill, selectOf, showWhenDone } from "./dom.js";
import { ask } from "./engine.js";
import { filledOptions, optionField } from "./fields.js";
import { overviewView } from "./overview.js";
import { host } from "./results.js";
import { current, keep, keepFile, listTables, sourceOf } from "./sources.js";

const tables = byId("table", HTMLSelectElement);
const reading = byId("reading", HTMLFormElement);
const picks = byId("picks");
const PASTED = "Pasted cells";

/** Make a table the current one. The event "table" tells the forms. @param {string} label */
export function use(label) {
  tables.value = label;
  current.label = label;
  current.options = {};
  reading.hidden = false;
  fill(picks);
  fill(byId("reading-options"), ...catalogue.reading.map((option) => optionField(option)));
  read();
}

function read() {
  const { label, options } = current;
  const source = sourceOf(label);
  const asked = ask("overview", { source, options, prefix: host.prefix });
  const view = asked.then((overview) => {
    if (current.options === options) offer(overview);
    return overviewView(overview, source, (sheet) => pick("sheet", sheet));
  });
  showWhenDone(byId("overview"), view);
  document.dispatchEvent(new Event("table"));
}

/**
 * A list for the sheets and for each key takes the place of any box of that name.
 * @param {Choices} choices
 */
function offer({ sheets, keys }) {
  const focused = picks.contains(document.activeElement) && document.activeElement?.getAttribute("data-name");
  const lists = [{ name: "sheet", values: sheets, picked: current.options.sheet ?? "" }, ...keys].filter(
    ({ values, picked }) => values.length > 1 || picked,
  );
  const fields = lists.map(({ name, values, picked }) => {
    const select = selectOf(name === "sheet" ? "Automatic" : "All", values);
    select.value = picked;
    select.dataset.name = name;
    select.addEventListener("change", () => pick(name, select.value));
    return field(name, select);
  });
  fill(picks, ...fields);
  for (const select of picks.querySelectorAll("select")) if (select.dataset.name === focused) select.focus();
  for (const box of reading.querySelectorAll("input")) {
    box.disabled = lists.some(({ name }) => name === box.name);
  }
}

/** @param {string} name @param {string} value */
function pick(name, value) {
  // Another sheet has other groups.
  current.options = { ...(name === "sheet" ? filledOptions(reading) : current.options), [name]: value };
  read();
}

function readAgain() {
  const typed = new Set(new FormData(reading).keys());
  const picked = Object.entries(current.options).filter(([name]) => !typed.has(name));
  current.options = { ...Object.fromEntries(picked), ...filledOptions(reading) };
  read();
}

/** @param {Promise<string | undefined>} label */
function useWhenReady(label) {
  const used = label.then((kept) => {
    if (kept) use(kept);
    return [];
  });
  showWhenDone(byId("data-error"), used);
}

/**
 * The first becomes the current table, and the others are there for the forms.
 * @param {Iterable<File>} files
 */
const useFiles = (files) => useWhenReady(Promise.all(Array.from(files, keepFile)).then(([first]) => first));

/** @param {string} text */
const useText = (text) => useFiles([new File([text], PASTED)]);

function acceptFiles() {
  const chooser = byId("file", HTMLInputElement);
  byId("choose-file").addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => {
    useFiles([...(chooser.files ?? [])]);
    chooser.value = "";
  });
  for (const kind of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", kind === "dragover");
      if (kind === "drop") useFiles(event.dataTransfer.files);
    });
  }
}

function acceptPasting() {
  const [opener, form, box] = [byId("open-paste"), byId("paste"), byId("pasted", HTMLTextAreaElement)];
  opener.addEventListener("click", () => {
    form.hidden = !form.hidden;
    opener.ariaExpanded = String(!form.hidden);
    box.focus();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    useText(box.value);
  });
  document.addEventListener("paste", ({ target, clipboardData }) => {
    if (!clipboardData || target instanceof HTMLInputElement || target === box) return;
    // A spreadsheet puts a picture of the cells beside their text.
    const text = clipboardData.getData("text/plain");
    if (text.trim().includes("\n")) useText(text);
    else useFiles(clipboardData.files);
  });
}

export function startDataPanel() {
  listTables(tables, "Choose a bundled table");
  tables.addEventListener("change", () => tables.value && use(tables.value));
  acceptFiles();
  acceptPasting();
  reading.addEventListener("submit", (event) => {
    event.preventDefault();
    readAgain();
  });
  const samples = Object.entries(catalogue.samples).map(([name, about]) => {
    const sample = button("", () => use(name));
    fill(sample, element("strong", {}, name), element("span", { class: "help" }, about));
    return sample;
  });
  fill(byId("samples"), ...samples);
  const { workbook } = host;
  byId("use-selection").hidden = !workbook;
  byId("use-selection").addEventListener(
    "click",
    () => workbook && useWhenReady(workbook.selection(true).then(keep)),
  );
}
