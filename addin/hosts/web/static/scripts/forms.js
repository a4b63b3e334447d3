// A form for any function or report, made from its declaration.

/** @import { Argument, Call, Form, Options } from "./types.js" */
/** @import { Child } from "./dom.js" */
import catalogue from "./catalogue.js";
import { button, element, field, fill, folded, optionsOf, selectOf, showWhenDone } from "./dom.js";
import { filledOptions, optionField, textBox } from "./fields.js";
import { host } from "./results.js";
import { current, keep, keepFile, labels, listTables, sourceOf } from "./sources.js";

const PAUSE_MS = 250;
const FURTHER = "Any other options, as in year=2011; other.sex=male.";

/**
 * What a form is for. If it `isLive`, every change is calculated at once.
 * @typedef {{ verb: string, isLive: boolean, view(call: Call): Promise<Child[]> }} Purpose
 */

/**
 * Fill a tab with a list of forms, the chosen one, and its result. Gives a function that opens a form by name.
 * @param {HTMLElement} tab @param {string} noun @param {Form[]} forms @param {Purpose} purpose
 */
export function startForms(tab, noun, forms, purpose) {
  const names = (/** @type {string} */ category) =>
    optionsOf(forms.filter((form) => form.category === category).map((form) => form.name));
  const chooser = selectOf(`Choose a ${noun.toLowerCase()}`, []);
  for (const label of new Set(forms.map((form) => form.category))) {
    chooser.append(...(label ? [element("optgroup", { label }, ...names(label))] : names(label)));
  }
  const [place, result] = [element("div"), element("div", { class: "result" })];
  let isStale = false;

  /** @param {boolean} withExample */
  function show(withExample = !current.label) {
    const form = forms.find(({ name }) => name === chooser.value);
    isStale = false;
    // The button that was pressed is about to go.
    if (place.contains(document.activeElement)) chooser.focus();
    showWhenDone(result, Promise.resolve([]));
    if (!form) return fill(place, directory(forms, open));
    const example = form.example && button("Use the example", () => show(true));
    const made = formView(form, withExample, purpose, result, example);
    fill(place, element("p", { class: "summary" }, form.summary), made);
    // The arrow keys pass through other functions on the way to one.
    setTimeout(() => made.isConnected && made.dispatchEvent(new Event("change")), PAUSE_MS);
  }

  /** @param {string} [name] */
  function open(name = chooser.value) {
    if (name === chooser.value && !isStale) return;
    chooser.value = name;
    show();
  }

  chooser.addEventListener("change", () => show());
  document.addEventListener("table", () => {
    isStale = true;
    if (!tab.hidden) show();
  });
  fill(tab, element("section", { class: "card" }, field(noun, chooser), place), result);
  show();
  return open;
}

/** @param {Form[]} forms @param {(name: string) => void} open */
function directory(forms, open) {
  const link = (/** @type {string} */ name) => button(name, () => open(name), "link");
  const entry = (/** @type {Form} */ { name, summary }) =>
    element("div", {}, element("dt", {}, link(name)), element("dd", {}, summary));
  const sections = [...new Set(forms.map((form) => form.category))].flatMap((category) => [
    category && element("h2", {}, category),
    element("dl", {}, ...forms.filter((form) => form.category === category).map(entry)),
  ]);
  return element("div", { class: "directory" }, ...sections);
}

/**
 * The user's table goes first. The example's other tables are not mixed with it.
 * @param {Form} form
 * @param {boolean} withExample
 */
function startingValues({ arguments: wanted, example, common, options, picksGroups }, withExample) {
  const first = wanted.findIndex(({ isTable }) => isTable);
  if (example && (withExample || first < 0))
    return { values: example.arguments.map(keep), options: example.options };
  const values = wanted.map(({ isTable }, at) => {
    const value = example?.arguments[at];
    return at === first ? current.label : !isTable && typeof value === "string" ? value : "";
  });
  const known = [...common, ...options.map(({ name }) => name)];
  const carried = Object.entries(current.options).filter(
    ([name, value]) => value && (picksGroups || known.includes(name)),
  );
  return { values, options: Object.fromEntries(carried) };
}

/**
 * @param {Form} form
 * @param {boolean} withExample
 * @param {Purpose} purpose
 * @param {HTMLElement} result
 * @param {Child} beside
 */
function formView(form, withExample, purpose, result, beside) {
  const start = startingValues(form, withExample);
  const given = form.arguments.map((argument, at) => argumentField(argument, start.values[at], result));
  const options = optionsView(form, start.options);
  const submit = element("button", { type: "submit", class: "primary" }, purpose.verb);
  const made = element(
    "form",
    {},
    element("div", { class: "fields" }, ...given.map(({ view }) => view), options.output),
    ...options.folds,
    form.details.length > 0 && folded("More about it", ...form.details.map((text) => element("p", {}, text))),
    element("div", { class: "buttons" }, submit, beside),
  );
  made.addEventListener("change", () => purpose.isLive && made.checkValidity() && made.requestSubmit());
  made.addEventListener("submit", (event) => {
    event.preventDefault();
    const values = given.map(({ control }) => sourceOf(control.value.trim()));
    const chosen = { ...filledOptions(made), "": options.further.value };
    const shown = showWhenDone(result, purpose.view({ name: form.name, arguments: values, options: chosen }));
    // The result may lie below a long form.
    if (event.submitter) shown.then(() => result.querySelector("h2, p")?.scrollIntoView({ block: "center" }));
  });
  return made;
}

/** @param {Argument} argument @param {string} value @param {HTMLElement} result Where an error is shown. */
function argumentField({ name, help, optional, isTable, choices }, value, result) {
  const { box, list } = textBox(labels());
  const select = selectOf("", choices);
  if (isTable) listTables(select, optional ? "None" : "Choose a table");
  const control = isTable || choices.length ? select : box;
  control.value = value;
  control.required = !optional;

  /** @param {Promise<string>} label */
  const take = (label) =>
    label.then(
      (kept) => {
        control.value = kept;
        control.dispatchEvent(new Event("change", { bubbles: true }));
      },
      (error) => showWhenDone(result, Promise.reject(error)),
    );
  const chooser = element("input", { type: "file" });
  chooser.addEventListener("change", () => chooser.files?.length && take(keepFile(chooser.files[0])));
  const { workbook } = host;
  const opener = workbook
    ? !choices.length && button("Selection", () => take(workbook.selection(isTable).then(keep)))
    : isTable && button("File…", () => chooser.click());
  if (opener) opener.ariaLabel = `${opener.textContent} for ${name}`;
  return {
    control,
    view: field(optional ? `${name} (optional)` : name, control, help, control === box && list, opener),
  };
}

/**
 * The choice of output stands with the arguments, and the other options are folded away.
 * @param {Form} form
 * @param {Options} values
 */
function optionsView({ options, common }, values) {
  const reading = catalogue.reading.filter(({ name }) => common.includes(name));
  const further = textBox().box;
  further.value = Object.entries(values)
    .filter(([name]) => ![...options, ...reading].some((option) => option.name === name))
    .map(([name, value]) => (value.includes(";") ? `${name}="${value}"` : `${name}=${value}`))
    .join("; ");

  /** @param {string} title @param {Form["options"]} fields @param {Child} [last] */
  function fold(title, fields, last) {
    const stated = fields.some(({ name }) => name in values) || Boolean(last && further.value);
    const views = fields.map((option) => optionField(option, values[option.name]));
    const made = folded(title, element("div", { class: "fields" }, ...views, last));
    made.open = stated;
    return (fields.length > 0 || last) && made;
  }

  const output = options.find(({ name }) => name === "output");
  const others = options.filter((option) => option !== output);
  return {
    further,
    output: output && optionField(output, values.output),
    folds: [
      fold(`Options (${others.length})`, others),
      fold(
        reading.length ? "Which rows, and how to read them" : "Other options",
        reading,
        field("other options", further, FURTHER),
      ),
    ],
  };
}
