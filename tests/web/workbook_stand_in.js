// Gives the stand-in for Excel a workbook, with just the members that the add-in uses.
// A test sets `book.sheets` (rows by sheet name, null for a blank) and `book.selection`.
(() => {
  const book = { sheets: {}, selection: "", written: [] };
  window.book = book;
  const kept = new Map();
  const letters = (column) =>
    column < 0 ? "" : letters(Math.floor(column / 26) - 1) + String.fromCharCode(65 + (column % 26));
  const columnOf = (name) => [...name].reduce((sum, letter) => sum * 26 + letter.charCodeAt(0) - 64, 0) - 1;

  function rangeAt(sheet, address) {
    const [, left, top = 1, right = left, bottom] = address.match(/^([A-Z]+)(\d+)?(?::([A-Z]+)(\d+)?)?$/);
    const last = bottom ?? (address.includes(":") ? 2 ** 20 : top);
    return range(sheet, top - 1, columnOf(left), last - top + 1, columnOf(right) - columnOf(left) + 1);
  }

  function usedRange(sheet) {
    return range(sheet, 0, 0, book.sheets[sheet].length, book.sheets[sheet][0].length);
  }

  function range(sheet, top, left, height, width) {
    const cells = (read) =>
      height === 2 ** 20
        ? null
        : Array.from({ length: height }, (_, down) =>
            Array.from({ length: width }, (_, across) =>
              read(book.sheets[sheet][top + down]?.[left + across] ?? null),
            ),
          );
    const name = /^\w+$/.test(sheet) ? sheet : `'${sheet.replaceAll("'", "''")}'`;
    const end = height * width > 1 ? `:${letters(left + width - 1)}${top + height}` : "";
    const address = `${name}!${letters(left)}${top + 1}${end}`;
    const self = {
      isRange: true,
      Address: () => address,
      CellCount: () => height * width,
      RowIndex: () => top,
      RowCount: () => height,
      Values: () => cells((cell) => cell ?? ""),
      Formulas: () => cells((cell) => cell ?? ""),
      ValueTypes: () =>
        cells((cell) => (cell === null ? "Empty" : typeof cell === "string" ? "String" : "Double")),
      GetSurroundingRegion: () => usedRange(sheet),
      GetUsedRange: () => usedRange(sheet),
      GetAbsoluteResizedRange: (rows, columns) => range(sheet, top, left, rows, columns),
      Format: () => self,
      Font: () => self,
    };
    return self;
  }

  function worksheet(name) {
    if (!(name in book.sheets)) throw new Error("The requested resource doesn't exist.");
    return {
      GetRange: (address) => rangeAt(name, address),
      GetUsedRange: () => usedRange(name),
      GetCell: (row, column) => range(name, row, column, 1, 1),
      GetRangeByIndexes: (...place) => range(name, ...place),
    };
  }

  const workbook = {
    Worksheets: () => ({
      GetItem: worksheet,
      Add() {
        book.sheets.Added = [];
        return worksheet("Added");
      },
    }),
    GetSelectedRange: () => rangeAt(...book.selection.split("!")),
    GetActiveCell: () => rangeAt(...book.selection.split(":")[0].split("!")),
  };

  const [GLOBAL, INDEXER, REFERENCE] = [1, 5, 6];
  const [INSTANTIATE, QUERY, SET] = [1, 2, 4];

  function carryOut({ Actions, ObjectPaths }) {
    function objectAt(id) {
      if (!ObjectPaths[id]) return undefined;
      const { ObjectPathType: kind, Name, ParentObjectPathId, ArgumentInfo } = ObjectPaths[id];
      if (kind === GLOBAL) return workbook;
      if (kind === REFERENCE) return kept.get(Name);
      return objectAt(ParentObjectPathId)?.[kind === INDEXER ? "GetItem" : Name]?.(
        ...(ArgumentInfo?.Arguments ?? []),
      );
    }
    return Actions.flatMap(({ Id, ActionType, Name, ObjectPathId, QueryInfo, ArgumentInfo }) => {
      const object = objectAt(ObjectPathId);
      if (!object?.isRange) return [];
      if (ActionType === SET) book.written.push([object.Address(), Name, ArgumentInfo.Arguments[0]]);
      if (ActionType !== INSTANTIATE && ActionType !== QUERY) return [];
      kept.set(`${ObjectPathId}`, object);
      const names = (QueryInfo?.Select ?? []).map((name) => name[0].toUpperCase() + name.slice(1));
      const Value = {
        _ReferenceId: `${ObjectPathId}`,
        ...Object.fromEntries(names.map((name) => [name, object[name]()])),
      };
      return [{ ActionId: Id, Value }];
    });
  }

  const RICH_API = 93;
  const { Execute } = window.external;
  window.external.Execute = (method, parameters, done) =>
    Execute(method, parameters, (response) => {
      if (method !== RICH_API) return done(response);
      let body;
      try {
        body = { Results: carryOut(JSON.parse(parameters[0][4])) };
      } catch ({ message }) {
        body = { Error: { Code: "ItemNotFound", Message: message } };
      }
      done({ toArray: () => [0, 200, [], JSON.stringify(body)] });
    });
})();
