// Putting the page together.

/** @import { Call } from "./types.js" */
import catalogue from "./catalogue.js";
import { chartsView } from "./charts.js";
import { startDataPanel, use } from "./data_panel.js";
import { byId, card, element } from "./dom.js";
import * as engine from "./engine.js";
import { startForms } from "./forms.js";
import { cautionsView, formulaView, host, notesView, remarksView, save, tableView } from "./results.js";
import { keep } from "./sources.js";

const TABS = ["overview", "functions", "reports"];
/** What a tab does when it is shown. @type {Record<string, (name?: string) => void>} */
const onShowing = {};

/** @param {string} shown */
function showTab(shown) {
  for (const name of TABS) {
    byId(name).hidden = name !== shown;
    byId(`${name}-tab`).ariaSelected = String(name === shown);
    byId(`${name}-tab`).tabIndex = name === shown ? 0 : -1;
  }
  onShowing[shown]?.();
}

function startTabs() {
  for (const [at, name] of TABS.entries()) {
    const tab = byId(`${name}-tab`);
    tab.addEventListener("click", () => showTab(name));
    tab.addEventListener("keydown", ({ key }) => {
      const to = { ArrowLeft: at - 1, ArrowRight: (at + 1) % TABS.length, Home: 0, End: -1 }[key];
      if (to === undefined) return;
      const next = byId(`${TABS.at(to)}-tab`);
      next.focus();
      next.click();
    });
  }
  showTab("overview");
}

function startStatus() {
  const [text, progress] = [byId("status-text"), byId("progress", HTMLProgressElement)];
  engine.watch((status, canStop) => {
    byId("status").classList.toggle("idle", !status);
    byId("stop").hidden = !canStop;
    // A screen reader would read the same words again.
    if (text.textContent !== (status?.text ?? "")) text.textContent = status?.text ?? "";
    // A bar with no value would be animated, which takes time from Python on a computer with few cores.
    progress.hidden = status?.share === undefined;
    progress.value = status?.share ?? 0;
  });
  byId("stop").addEventListener("click", () =>
    engine.stop("The calculation was stopped. Calculate again to get its result."),
  );
}

/** @param {Call} call */
async function functionView(call) {
  const result = await engine.ask("result", { call, prefix: host.prefix });
  const asTable = async () => {
    showTab("overview");
    use(keep({ ...call, label: `The result of ${call.name}` }));
    return "";
  };
  return [
    card(
      `Result of ${call.name}`,
      cautionsView(result.notes),
      chartsView(result.charts),
      tableView(result.table, "The result"),
      remarksView(result.notes),
      ...formulaView(call, result, { "Use as the table": result.table.headings.length > 0 && asTable }),
    ),
  ];
}

/** @param {Call} call */
async function reportView(call) {
  const report = await engine.ask("report", { call });
  const findings = notesView(report.headlines.map((text) => ({ text, severity: "remark" })));
  return [card("What the report found", element("p", { role: "status" }, save(report)), findings)];
}

/** A link can name a function, as in #LIFETABLE, or a bundled table, as in #UN Kenya 2023. */
function followLink() {
  const name = new URLSearchParams(`name=${location.hash.slice(1)}`).get("name") ?? "";
  if (catalogue.functions.some((form) => form.name === name)) {
    onShowing.functions(name);
    showTab("functions");
  } else if (Object.values(catalogue.tables).flat().includes(name)) {
    use(name);
  }
}

export function startPage() {
  startStatus();
  engine.start();
  startDataPanel();
  onShowing.functions = startForms(byId("functions"), "Function", catalogue.functions, {
    verb: "Calculate",
    isLive: true,
    view: functionView,
  });
  onShowing.reports = startForms(byId("reports"), "Report", catalogue.reports, {
    verb: "Download the workbook",
    isLive: false,
    view: reportView,
  });
  startTabs();
  addEventListener("hashchange", followLink);
  followLink();
}
