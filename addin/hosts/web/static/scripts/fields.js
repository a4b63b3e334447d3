// Controls for options, made from their declarations.

/** @import { Field, Options } from "./types.js" */
import { element, field, newId, optionsOf, selectOf } from "./dom.js";

/** A box to type in, which suggests some values. @param {string[]} suggestions */
export function textBox(suggestions = []) {
  const list = element("datalist", { id: newId() }, ...optionsOf(suggestions));
  const box = element("input", {
    list: suggestions.length > 0 && list.id,
    autocomplete: "off",
    spellcheck: "false",
  });
  return { box, list };
}

/**
 * An option that is left empty is not given, and so has its default.
 * @param {Field} option
 * @param {string} [value]
 */
export function optionField({ name, help, choices, isOpen, default: usual }, value = "") {
  const { box, list } = textBox(choices);
  box.placeholder = usual;
  const others = choices.filter((choice) => choice !== usual);
  const control = isOpen ? box : selectOf(usual ? `${usual} (default)` : "(default)", others);
  control.name = name;
  control.value = others.includes(value) || isOpen ? value : "";
  return field(name, control, help, isOpen && list);
}

/** The values of the named controls that are filled in. @param {HTMLFormElement} form @returns {Options} */
export function filledOptions(form) {
  const entries = Array.from(new FormData(form), ([name, value]) => [name, String(value).trim()]);
  return Object.fromEntries(entries.filter(([, value]) => value));
}
