// Each declared function as a custom function of Excel.

/** @import { Cell } from "./types.js" */
/** @typedef {Cell | CustomFunctions.Error} Passed */
import catalogue from "./catalogue.js";
import { ask } from "./engine.js";
import { blanksIn } from "./workbook.js";

/**
 * An argument as Python takes it. Excel on the desktop passes a blank cell as 0, so the sheet is asked about zeros.
 * @param {Passed[][] | Passed} passed
 * @param {string | undefined} address
 * @returns {Promise<Cell[][] | Cell>}
 */
async function cellsOf(passed, address) {
  const rows = (Array.isArray(passed) ? passed : [[passed]]).map((row) => row.map(plain));
  if (!address || !rows.some((row) => row.includes(0))) return rows;
  const blanks = await blanksIn(address, rows.length, rows[0].length).catch(() => {
    throw new Error(
      `Excel does not say which cells of ${address} are blank and which are 0. Copy them to a sheet of this workbook.`,
    );
  });
  return blanks.map((row, down) =>
    row.map((isBlank, across) => (isBlank && rows[down][across] === 0 ? null : rows[down][across])),
  );
}

/** An error cell is its text, such as #N/A. @param {Passed | undefined} cell @returns {Cell} */
const plain = (cell) => (typeof cell === "object" && cell ? (cell.code ?? "#VALUE!") : (cell ?? null));

/** @param {string} name @param {any[]} parameters The arguments, and then the invocation. */
async function calculate(name, parameters) {
  /** @type {CustomFunctions.Invocation} */
  const { parameterAddresses } = parameters.pop();
  let rows;
  try {
    const values = await Promise.all(
      parameters.map((passed, at) => cellsOf(passed, parameterAddresses?.[at])),
    );
    ({ rows } = await ask("cell", { name, values }));
  } catch (error) {
    const refusal = [[`#ERROR: ${/** @type {Error} */ (error).message}`.slice(0, 255)]];
    // Python may not be running, so this cannot be left to it.
    rows = /on_error\W+na\b/i.test(JSON.stringify(parameters)) ? null : refusal;
  }
  if (!rows) throw new CustomFunctions.Error(CustomFunctions.ErrorCode.notAvailable);
  return rows;
}

for (const { name } of catalogue.functions) {
  CustomFunctions.associate(name, (/** @type {unknown[]} */ ...parameters) => calculate(name, parameters));
}
