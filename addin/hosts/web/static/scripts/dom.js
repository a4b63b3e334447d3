// Making elements. Text is always added as text: nothing on this site is parsed as markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag
 * @param {Record<string, string | boolean | undefined>} attributes One that is false is left out.
 * @param {Child[]} children
 */
export function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false && value !== undefined) made.setAttribute(name, value === true ? "" : value);
  }
  fill(made, ...children);
  return made;
}

/** @param {Element} parent @param {Child[]} children */
export function fill(parent, ...children) {
  parent.replaceChildren(.../** @type {(Node | string)[]} */ (children.filter(Boolean)));
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} [kind]
 * @returns {T}
 */
export function byId(id, kind = /** @type {any} */ (HTMLElement)) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`The page has no ${id}.`);
  return found;
}

/** @param {string} text @param {() => unknown} action @param {string} [look] */
export function button(text, action, look) {
  const made = element("button", { type: "button", class: look }, text);
  made.addEventListener("click", action);
  return made;
}

/** @param {string[]} values */
export const optionsOf = (values) => values.map((value) => element("option", { value }, value));

/** @param {string} nothing What the empty choice is called. @param {string[]} values */
export const selectOf = (nothing, values) =>
  element("select", {}, element("option", { value: "" }, nothing), ...optionsOf(values));

let lastId = 0;
export const newId = () => `id-${++lastId}`;

/**
 * A control with its label and help.
 * @param {string} label
 * @param {HTMLElement} control
 * @param {string} help
 * @param {Child[]} beside
 */
export function field(label, control, help = "", ...beside) {
  control.id = newId();
  if (help) control.setAttribute("aria-describedby", `${control.id}-help`);
  return element(
    "div",
    { class: "field" },
    element("label", { for: control.id }, label),
    element("div", { class: "control" }, control, ...beside),
    help && element("p", { class: "help", id: `${control.id}-help` }, help),
  );
}

/** @param {string} title @param {Child[]} children */
export const folded = (title, ...children) =>
  element("details", {}, element("summary", {}, title), ...children);

/** @param {string} title @param {Child[]} children */
export const card = (title, ...children) =>
  element("section", { class: "card" }, element("h2", {}, title), ...children);

/** @param {unknown} error */
export const errorBox = (error) =>
  element("p", { class: "error", role: "alert" }, error instanceof Error ? error.message : String(error));

/** @type {WeakMap<Element, Promise<Child[]>>} */
const latest = new WeakMap();

/**
 * Fill a place when the work is done, or show its error, unless newer work has the place by then.
 * @param {Element} place
 * @param {Promise<Child[]>} work
 */
export async function showWhenDone(place, work) {
  latest.set(place, work);
  place.setAttribute("aria-busy", "true");
  const children = await work.catch((error) => [errorBox(error)]);
  if (latest.get(place) !== work) return;
  fill(place, ...children);
  place.removeAttribute("aria-busy");
}
