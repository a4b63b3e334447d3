// The tables that the user has given, which any form can then use.

/** @import { Labelled, Options, Source } from "./types.js" */
import catalogue from "./catalogue.js";
import { element, fill, optionsOf } from "./dom.js";

const MOST_MEGABYTES = 100;

/** @type {Map<string, Labelled>} */
const given = new Map();
let fileCount = 0;

/** The table in the data panel, with the options that the user has set there. */
export const current = { label: "", options: /** @type {Options} */ ({}) };

/** Keep a source, in place of any other with its label, and give that label. @param {Source} source */
export function keep(source) {
  if (typeof source === "string") return source;
  given.set(source.label, source);
  for (const select of document.querySelectorAll("select.tables"))
    listTables(/** @type {HTMLSelectElement} */ (select));
  return source.label;
}

/** @param {File} file */
export async function keepFile(file) {
  if (file.size > MOST_MEGABYTES * 1e6) {
    throw new Error(
      `${file.name} is larger than ${MOST_MEGABYTES} MB, which is the limit in a browser. Save the part that you need as a smaller file.`,
    );
  }
  const content = await file.arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be opened. If it is a folder, choose a file in it.`);
  });
  return keep({
    label: file.name,
    path: `/data/${++fileCount}/${file.name}`,
    bytes: new Uint8Array(content),
  });
}

/** What a label stands for; any other text is itself. @param {string} text @returns {Source} */
export const sourceOf = (text) => given.get(text) ?? text;

export const labels = () => [...given.keys()];

/**
 * Offer the user's tables and the bundled ones, now and as more are given.
 * @param {HTMLSelectElement} select
 * @param {string} nothing What the empty choice is called.
 */
export function listTables(select, nothing = select.options[0].text) {
  const chosen = select.value;
  const groups = Object.entries({ "Your tables": labels(), ...catalogue.tables });
  select.classList.add("tables");
  fill(
    select,
    element("option", { value: "" }, nothing),
    ...groups.map(
      ([label, names]) => names.length > 0 && element("optgroup", { label }, ...optionsOf(names)),
    ),
  );
  select.value = chosen;
}
