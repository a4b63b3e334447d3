// What is shown at once for a table: what was read, the audit, and the life table with its charts.

/** @import { Audit, Call, Figure, Overview, Source } from "./types.js" */
import { chartsView } from "./charts.js";
import { card, element, errorBox, folded } from "./dom.js";
import {
  actionsView,
  cautionsView,
  formulaView,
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

/** @param {Overview} overview @param {Source} source */
export function overviewView(overview, source) {
  const title = typeof source === "string" ? source : source.label;
  if ("unread" in overview) {
    const { unread, preview } = overview;
    const help = element("p", {}, `An option such as columns= goes under “How to read it”. ${OTHER_USES}`);
    const start = preview
      ? [element("h3", {}, "How the file starts"), tableView(preview, "The first rows")]
      : [];
    return [card(`${title} was not read`, errorBox(unread), help, ...start)];
  }
  const { options, read, life, audit } = overview;
  const callOf = (/** @type {string} */ name) => ({ name, arguments: [source], options });
  const facts = element("dl", { class: "facts" }, ...read.facts.flatMap(definition));
  const asRead = folded("Show the table as it was read", tableView(read.table, "The table as it was read"));
  const checks = element(
    "div",
    { class: "pair" },
    card("What was read", facts, notesView(read.notes), asRead),
    card("Audit", ...("error" in audit ? [errorBox(audit.error)] : auditView(audit, callOf(audit.report)))),
  );
  if ("error" in life)
    return [card("No life table was built", errorBox(life.error), element("p", {}, OTHER_USES)), checks];
  const picked = overview.keys.filter((key) => key.picked).map((key) => key.picked);
  const doubt = "errors" in audit && audit.errors > 0 && element("p", { class: "caution" }, UNCORRECTED);
  const workbook = { "Download the workbook": () => saveReport(callOf(life.report)) };
  return [
    card([title, ...picked].join(", "), cautionsView(life.notes), doubt, figuresView(life.figures)),
    checks,
    card(
      "Life table",
      chartsView(life.charts),
      tableView(life.table, "The life table"),
      remarksView(life.notes),
      ...formulaView(callOf(life.name), life, workbook),
    ),
  ];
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
