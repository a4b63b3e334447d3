// What is shown at once for a table: what was read, the audit, and the life table with its charts.

/** @import { Audit, Call, Choices, Figure, Overview, Source, Unread } from "./types.js" */
import { chartsView } from "./charts.js";
import { button, card, element, errorBox, folded } from "./dom.js";
import {
  actionsView,
  cautionsView,
  formulaView,
  host,
  notesView,
  remarksView,
  saveReport,
  tableView,
} from "./results.js";

const FINDINGS_IN_SIGHT = 3;
const UNCORRECTED =
  "The audit found errors. These figures come from the table as it was given, with no corrections.";
const OTHER_USES =
  "If this is another kind of data, such as a population or records of lives, use it under Functions.";

/** @param {Overview} overview @param {Source} source @param {(sheet: string) => void} pickSheet */
export function overviewView(overview, source, pickSheet) {
  const name = typeof source === "string" ? source : source.label;
  if ("unread" in overview) return [unreadView(overview, name, pickSheet)];
  const { options, read, life, audit } = overview;
  const callOf = (/** @type {string} */ name) => ({ name, arguments: [source], options });
  const title = [name, options.sheet, ...overview.keys.map((key) => key.picked)].filter(Boolean).join(", ");
  const errors = "errors" in audit ? audit.errors : 0;
  const readCard = card(
    "What was read",
    element("dl", { class: "facts" }, ...read.facts.flatMap(definition)),
    notesView(read.notes),
    folded("Show the table as it was read", tableView(read.table, "The table as it was read")),
  );
  const auditCard = card(
    "Audit",
    ...("error" in audit ? [errorBox(audit.error)] : auditView(audit, callOf(audit.report))),
  );
  if ("error" in life) {
    const why = element("p", {}, `No life table was built. ${OTHER_USES}`);
    return [
      card(title, errorBox(life.error), why, chartsView(life.charts)),
      element("div", { class: "pair" }, readCard, errors > 0 && auditCard),
    ];
  }
  const doubt = errors > 0 && element("p", { class: "caution" }, UNCORRECTED);
  const workbook = { "Download the workbook": () => saveReport(callOf(life.report)) };
  const formula = formulaView(callOf(life.name), life, workbook);
  // In a task pane the formula is the main thing, and the end of the page is far away.
  const [above, below] = host.workbook ? [formula, []] : [[], formula];
  return [
    card(title, cautionsView(life.notes), doubt, figuresView(life.figures), ...above),
    element("div", { class: "pair" }, readCard, auditCard),
    card(
      "Life table",
      chartsView(life.charts),
      tableView(life.table, "The life table"),
      remarksView(life.notes),
      ...below,
    ),
  ];
}

/** @param {Choices & Unread} overview @param {string} name @param {(sheet: string) => void} pickSheet */
function unreadView({ unread, preview, sheets }, name, pickSheet) {
  // With no preview, no one sheet was reached.
  if (sheets.length > 1 && !preview) {
    const buttons = sheets.map((sheet) => button(sheet, () => pickSheet(sheet)));
    return card("Choose a sheet", element("p", {}, unread), element("div", { class: "buttons" }, ...buttons));
  }
  return card(
    `${name} was not read`,
    errorBox(unread),
    element("p", {}, `An option such as columns= goes under “How to read it”. ${OTHER_USES}`),
    preview && element("h3", {}, "How the file starts"),
    preview && tableView(preview, "The first rows"),
  );
}

/** @param {[string, string]} entry */
const definition = ([term, value]) => [element("dt", {}, term), element("dd", {}, value)];

/** @param {Figure[]} figures */
function figuresView(figures) {
  const value = (/** @type {[string, string]} */ [group, text]) =>
    element("dd", {}, element("strong", {}, text), group && " ", group);
  const tiles = figures.map(({ title, values }) =>
    element("div", {}, element("dt", {}, title), ...values.map(value)),
  );
  return tiles.length > 0 && element("dl", { class: "figures" }, ...tiles);
}

/** @param {Audit} audit @param {Call} report */
function auditView({ errors, verdict, findings }, report) {
  const rest = findings.slice(FINDINGS_IN_SIGHT);
  return [
    element("p", { class: errors ? "verdict failed" : "verdict passed" }, verdict),
    notesView(findings.slice(0, FINDINGS_IN_SIGHT)),
    rest.length > 0 && folded(`Show ${rest.length} more`, notesView(rest)),
    !findings.length &&
      element(
        "p",
        { class: "help" },
        "The audit looks for impossible values, and for columns that contradict one another.",
      ),
    errors > 0 && actionsView({ "Download the cross-check": () => saveReport(report) }),
  ];
}
