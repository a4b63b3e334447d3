// The parts of a result: its notes, its table, its formula, and what can be done with it.

/** @import { Call, Download, Note, Result, Table, Workbook } from "./types.js" */
/** @import { Child } from "./dom.js" */
import { button, element, showWhenDone } from "./dom.js";
import { ask } from "./engine.js";

/** In Excel's task pane, the open workbook and what goes before a function's name. */
export const host = { workbook: /** @type {Workbook | null} */ (null), prefix: "" };

/** @param {Note[]} notes */
export const notesView = (notes) =>
  notes.length > 0 &&
  element(
    "ul",
    { class: "notes" },
    ...notes.map(({ text, severity }) => element("li", { class: severity }, text)),
  );

/** Cautions stand above the figures that they concern. @param {Note[]} notes */
export const cautionsView = (notes) => notesView(notes.filter(({ severity }) => severity !== "remark"));

/** @param {Note[]} notes */
export function remarksView(notes) {
  const list = notesView(notes.filter(({ severity }) => severity === "remark"));
  return list && element("div", {}, element("h3", {}, "Notes and assumptions"), list);
}

/** @param {Table} table @param {string} name */
export function tableView({ headings, rows, numeric, total }, name) {
  if (!rows.length) return element("p", {}, "The result has no rows.");
  if (!headings.length && total === 1 && numeric.length === 1)
    return element("p", { class: "answer" }, rows[0][0]);
  const row = (/** @type {"th" | "td"} */ tag, /** @type {string[]} */ cells) =>
    element(
      "tr",
      {},
      ...cells.map((text, at) => {
        const look = text.length > 30 ? "prose" : numeric[at] && "number";
        return element(tag, { class: look, scope: tag === "th" && "col" }, text);
      }),
    );
  const table = element(
    "table",
    {},
    headings.length > 0 && element("thead", {}, row("th", headings)),
    element("tbody", {}, ...rows.map((cells) => row("td", cells))),
  );
  const cut = `These are the first ${rows.length} of ${total.toLocaleString("en")} rows.`;
  return element(
    "div",
    {},
    element("div", { class: "scroll", role: "region", "aria-label": name, tabindex: "0" }, table),
    total > rows.length && element("p", { class: "help" }, cut),
  );
}

/** @param {Download} download */
export function save({ name, content }) {
  const bytes = Uint8Array.from(atob(content), (character) => character.charCodeAt(0));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return `Your browser is saving ${name}.`;
}

/**
 * Buttons with one line under them, which says what was done or what went wrong.
 * @param {Record<string, false | null | (() => Promise<string>)>} actions
 */
export function actionsView(actions) {
  const outcome = element("div", { class: "outcome", role: "status" });
  const buttons = Object.entries(actions).map(
    ([text, act]) =>
      act &&
      button(text, () =>
        showWhenDone(
          outcome,
          act().then((done) => [done]),
        ),
      ),
  );
  return element("div", { class: "actions" }, element("div", { class: "buttons" }, ...buttons), outcome);
}

/** @param {Call} call */
export const saveReport = async (call) => save(await ask("report", { call }));

/**
 * @param {Call} call
 * @param {Result} result
 * @param {Parameters<typeof actionsView>[0]} more
 * @returns {Child[]}
 */
export function formulaView(call, { formula, standIns }, more = {}) {
  const { workbook, prefix } = host;
  const code = element("code", {}, formula);
  return [
    element(
      "div",
      { class: "formula" },
      code,
      standIns.length > 0 && element("p", { class: "help" }, standIns.join(" ")),
    ),
    actionsView({
      "Insert the formula":
        workbook &&
        (async () => `It is in ${await workbook.insert(await ask("placement", { call, prefix }))}.`),
      "Copy the formula": () => copy(code),
      "Download CSV": async () => save(await ask("csv", { call })),
      ...more,
    }),
  ];
}

/** @param {HTMLElement} code */
async function copy(code) {
  try {
    await navigator.clipboard.writeText(code.textContent);
    return "The formula is copied.";
  } catch {
    // A task pane may be denied the clipboard.
    getSelection()?.selectAllChildren(code);
    return "The formula is selected. Press Ctrl+C or ⌘C to copy it.";
  }
}
