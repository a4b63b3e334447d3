// Reading from the open workbook, and writing a formula to it.

/** @import { Placement, Workbook } from "./types.js" */

const MANY_CELLS = 50_000;
const POINTS_PER_CHARACTER = 6;

/** Cells that are calculated together ask about a range once. @type {Map<string, Promise<boolean[][]>>} */
const asked = new Map();

/**
 * Whether each cell of a range is blank. Rows below all that the sheet uses may be left out.
 * @param {string} address @param {number} height @param {number} width
 */
export function blanksIn(address, height, width) {
  if (!asked.size) setTimeout(() => asked.clear());
  const blanks = asked.get(address) ?? Excel.run((context) => readBlanks(context, address, height, width));
  asked.set(address, blanks);
  return blanks;
}

/**
 * @param {Excel.RequestContext} context
 * @param {string} address
 * @param {number} height
 * @param {number} width
 */
async function readBlanks(context, address, height, width) {
  const mark = address.lastIndexOf("!");
  const name = address.slice(0, mark).replace(/^'(.*)'$/, (_, quoted) => quoted.replaceAll("''", "'"));
  const sheet = context.workbook.worksheets.getItem(name);
  let range = sheet.getRange(address.slice(mark + 1));
  let rows = height;
  if (height * width > MANY_CELLS) {
    // Excel gives nothing for whole columns.
    const used = sheet.getUsedRange(true).load(["rowIndex", "rowCount"]);
    range.load("rowIndex");
    await context.sync();
    rows = Math.max(Math.min(height, used.rowIndex + used.rowCount - range.rowIndex), 1);
    range = range.getAbsoluteResizedRange(rows, width);
  }
  range.load("valueTypes");
  await context.sync();
  if (range.valueTypes.length !== rows || range.valueTypes[0].length !== width) throw new Error(address);
  return range.valueTypes.map((row) => row.map((type) => type === "Empty"));
}

/** @param {Excel.RequestContext} context @param {boolean} isTable */
async function readSelection(context, isTable) {
  let range = context.workbook.getSelectedRange().load("cellCount");
  await context.sync();
  // The count is -1 for a whole sheet.
  if (range.cellCount === 1 && isTable) range = range.getSurroundingRegion();
  else if (range.cellCount > MANY_CELLS || range.cellCount < 0) range = range.getUsedRange(true);
  range.load(["address", "values"]);
  await context.sync();
  return { label: range.address, address: range.address, rows: range.values };
}

/**
 * In the selected cell if that is empty, and otherwise on a new sheet.
 * @param {Excel.RequestContext} context
 * @param {Placement} placement
 */
async function insertFormula(context, { formula, formats, widths, is_headed, figure_columns }) {
  let cell = context.workbook.getActiveCell().load(["formulas", "values"]);
  await context.sync();
  // A cell that another formula spills into has a value and no formula.
  if (cell.formulas[0][0] !== "" || cell.values[0][0] !== "") {
    const sheet = context.workbook.worksheets.add();
    cell = sheet.getCell(0, 0);
    for (const { top, column, height, number_format } of formats) {
      sheet.getRangeByIndexes(top, column, height, 1).numberFormat = Array(height).fill([number_format]);
    }
    for (const [column, width] of widths.entries()) {
      sheet.getCell(0, column).format.columnWidth = width * POINTS_PER_CHARACTER;
    }
    for (const column of figure_columns) sheet.getCell(0, column).format.horizontalAlignment = "Right";
    sheet.getRangeByIndexes(0, 0, 1, widths.length).format.font.bold = is_headed;
    sheet.activate();
  }
  cell.formulas = [[formula]];
  cell.load("address");
  await context.sync();
  return cell.address;
}

/** @template T @param {(context: Excel.RequestContext) => Promise<T>} work @param {string} remedy */
async function inExcel(work, remedy) {
  try {
    await Office.onReady();
    return await Excel.run(work);
  } catch (error) {
    throw new Error(`Excel refused this (${/** @type {Error} */ (error).message}). ${remedy}`);
  }
}

/** @type {Workbook} */
export const workbook = {
  selection: (isTable) =>
    inExcel(
      (context) => readSelection(context, isTable),
      "Finish typing in the cell, and select one block of cells.",
    ),
  insert: (placement) =>
    inExcel(
      (context) => insertFormula(context, placement),
      "Finish typing in the cell, and check that the workbook is not protected.",
    ),
};
