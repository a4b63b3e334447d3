"""What the Mortality menu does. The worker decides what goes on a sheet, and this puts it there.

Copied into the extension and run by LibreOffice's Python: 3.8 or later, and its standard library only.
"""

from __future__ import annotations

import contextlib
import json
import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import uno  # type: ignore[import-not-found]
import unohelper  # type: ignore[import-not-found]

SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text(encoding="utf-8"))
_OUR_FUNCTION = re.compile(rf"\b({'|'.join(SETTINGS['functions'])})\(", re.IGNORECASE)
_RANGE = "com.sun.star.sheet.SheetCellRange"
# UNO's constants: a cell's values, dates, text and formulas; formulas that give an error; bold.
_CONTENT, _ERRORS, _BOLD = 1 | 2 | 4 | 16, 4, 150.0
_OK_BUTTON, _CANCEL_BUTTON = 1, 2
# In hundredths of a millimetre, as Calc measures columns.
_CHARACTER_WIDTH = 200
# In the units of a dialog, of which a letter takes about four.
_DIALOG_WIDTH, _LETTERS_IN_A_LINE, _LINE_HEIGHT = 280, 70, 9


class Refusal(Exception):
    """A message for the user."""


def _struct(kind: str, *values: Any) -> Any:
    return uno.createUnoStruct(f"com.sun.star.{kind}", *values)


class Menu(unohelper.Base, uno.getClass("com.sun.star.task.XJobExecutor")):  # type: ignore[misc]
    """An entry's address ends with the name of a method here, and perhaps a colon and its argument."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._desktop = self._create("com.sun.star.frame.Desktop")
        self._book = self._desktop.getCurrentComponent()

    def trigger(self, entry: str) -> None:
        command, *arguments = entry.split(":")
        try:
            getattr(self, f"do_{command}")(*arguments)
        except Refusal as refusal:
            self._say(str(refusal))
        except Exception as error:
            # LibreOffice would show nothing at all.
            self._say(f"Calc could not do this ({getattr(error, 'Message', '') or repr(error)}).")

    def do_place(self, action: str) -> None:
        cells = self._selected_table()
        if self._book.isReadonly() or self._book.isProtected():
            raise Refusal("A sheet cannot be added, because this workbook is read-only or protected.")
        values, options = _values(cells), [""]
        while options:
            try:
                placement = self._ask(action, values, cells.AbsoluteName, *options)
            except Refusal as refusal:
                # A refusal often names an option as its remedy.
                options = self._answers("Mortality", [f"{refusal}\n\nTo try again, type options:"], options)
            else:
                with _undoable(self._book, placement["title"]):
                    _add_sheet(self._book, cells.RangeAddress.Sheet + 1, placement)
                return

    def do_expand(self) -> None:
        """Enter the selected formula again as an array of the size of its result."""
        old = self._selected_formula()
        if old is None:
            raise Refusal("Select a cell that holds a formula, such as =LIFETABLE(A1:B100).")
        corner, sheet = old.getCellByPosition(0, 0), old.Spreadsheet
        formula = re.sub(r"^\{(.*)\}$", r"\1", corner.Formula, flags=re.DOTALL)
        if self._book.isReadonly() or sheet.isProtected():
            raise Refusal("The formula cannot be changed, because this sheet is read-only or protected.")
        with _undoable(self._book, "Show the whole result"):
            old.clearContents(_CONTENT)
            block = _block(
                corner, *(_measured(corner, f"={size}({formula[1:]})") for size in ("ROWS", "COLUMNS"))
            )
            if (taken := block.queryContentCells(_CONTENT)).Count:
                raise Refusal(f"The result needs {_name(block)}, but {_name(taken)} is not empty.")
            _enter(block, formula)
            _format(self._book, block, self._ask("layout", "", formula, _shown(block)))
        self._book.CurrentController.select(block)

    def do_report(self, name: str) -> None:
        table = _values(self._selected_table())
        title, questions = SETTINGS["reports"][name]
        answers = self._answers(f"{title} report", list(map(_prompt, questions)), [""] * len(questions))
        if answers or not questions:
            given = [self._range_or_text(a) if q["is_range"] else a for q, a in zip(questions, answers)]  # noqa: B905
            # As a template, so that the new workbook is not saved among temporary files.
            self._open(self._ask("report", name, table, *given), AsTemplate=True)

    def do_gallery(self) -> None:
        self._open(self._ask("gallery"))

    def do_help(self) -> None:
        """A new workbook with the list of functions, and the options of the one in the selected cell."""
        cell = self._selected_formula()
        found = cell and _OUR_FUNCTION.search(cell.getCellByPosition(0, 0).Formula)
        name = found[1].upper() if found else "LIFETABLE"
        sheets = [self._ask("help", "Functions", ""), self._ask("help", name, name)]
        book = self._open("private:factory/scalc")
        blank = book.Sheets.ElementNames
        for placement in sheets[::-1]:
            _add_sheet(book, 0, placement)
        for title in blank:
            book.Sheets.removeByName(title)
        book.CurrentController.setActiveSheet(book.Sheets.getByIndex(1 if found else 0))
        book.setModified(False)

    def _create(self, service: str) -> Any:
        return self._context.ServiceManager.createInstanceWithContext(service, self._context)

    def _ask(self, *request: Any) -> Any:
        status = self._book.CurrentController.Frame.createStatusIndicator()
        status.start("Mortality is computing", 0)
        try:
            values = tuple(_struct("beans.NamedValue", "", value) for value in request)
            answer = json.loads(self._create(SETTINGS["service"]).execute(values))
        finally:
            status.end()
        if isinstance(answer, str) and answer.startswith("#ERROR:"):
            raise Refusal(answer.partition(" ")[2])
        return answer

    def _open(self, address: str, **how: Any) -> Any:
        settings = tuple(_struct("beans.PropertyValue", name, 0, value, 0) for name, value in how.items())
        return self._desktop.loadComponentFromURL(address, "_blank", 0, settings)

    def _selected_table(self) -> Any:
        """The selection, or the table around one selected cell."""
        cells = self._book.CurrentSelection
        if not cells.supportsService(_RANGE):
            raise Refusal("Select one table with its headings, or one cell of it.")
        if cells.Rows.Count == cells.Columns.Count == 1:
            cells = cells.Spreadsheet.createCursorByRange(cells)
            cells.collapseToCurrentRegion()
        if not cells.queryContentCells(_CONTENT).Count:
            raise Refusal("The selection is empty. Select a table with its headings, or one cell of it.")
        return _used_part(cells)

    def _selected_formula(self) -> Any:
        """The first selected cell with the rest of its array, if it holds a formula."""
        cells = self._book.CurrentSelection
        if not cells.supportsService(_RANGE) or cells.getCellByPosition(0, 0).Type.value != "FORMULA":
            return None
        whole = cells.Spreadsheet.createCursorByRange(cells.getCellByPosition(0, 0))
        whole.collapseToCurrentArray()
        return whole

    def _range_or_text(self, text: str) -> Any:
        """The values of a range that is given by its address or name. Other text may name a bundled table."""
        try:
            if "." in text or "!" in text:
                [cells] = self._book.Sheets.getCellRangesByName(text.replace("!", "."))
            else:
                cells = self._book.CurrentController.ActiveSheet.getCellRangeByName(text)
        except Exception:
            names = self._book.NamedRanges
            cells = names.getByName(text).ReferredCells if text and names.hasByName(text) else None
        return _values(_used_part(cells)) if cells else text

    def _say(self, message: str) -> None:
        window = self._book.CurrentController.Frame.ContainerWindow
        kind = uno.Enum("com.sun.star.awt.MessageBoxType", "WARNINGBOX")
        window.Toolkit.createMessageBox(window, kind, _OK_BUTTON, "Mortality", message).execute()

    def _answers(self, title: str, prompts: list[str], texts: list[str]) -> list[str]:
        """What the user types under each prompt, starting from `texts`. Cancel gives an empty list."""
        model = self._create("com.sun.star.awt.UnoControlDialogModel")

        def add(kind: str, left: int, top: int, width: int, height: int, **settings: Any) -> Any:
            control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
            place = {"PositionX": left, "PositionY": top, "Width": width, "Height": height}
            for name, value in {**place, **settings}.items():
                setattr(control, name, value)
            model.insertByName(f"{kind}{left}_{top}", control)
            return control

        boxes, top, inner = [], 8, _DIALOG_WIDTH - 16
        for prompt, text in zip(prompts, texts):  # noqa: B905
            height = _LINE_HEIGHT * sum(1 + len(line) // _LETTERS_IN_A_LINE for line in prompt.split("\n"))
            add("FixedText", 8, top, inner, height, Label=prompt, MultiLine=True, NoLabel=True)
            boxes.append(add("Edit", 8, top + height + 2, inner, 13, Text=text))
            top += height + 22
        add("Button", inner - 98, top, 50, 15, Label="OK", PushButtonType=_OK_BUTTON, DefaultButton=True)
        add("Button", inner - 42, top, 50, 15, Label="Cancel", PushButtonType=_CANCEL_BUTTON)
        model.Title, model.Width, model.Height = title, _DIALOG_WIDTH, top + 23
        dialog, window = (
            self._create("com.sun.star.awt.UnoControlDialog"),
            self._book.CurrentController.Frame.ContainerWindow,
        )
        dialog.setModel(model)
        dialog.createPeer(window.Toolkit, window)
        outer, own, position_only = window.PosSize, dialog.PosSize, 3
        dialog.setPosSize(
            (outer.Width - own.Width) // 2, (outer.Height - own.Height) // 3, 0, 0, position_only
        )
        answers = [box.Text.strip() for box in boxes] if dialog.execute() else []
        dialog.dispose()
        return answers


def _prompt(question: dict[str, Any]) -> str:
    how = " Type its address, as in Sheet2.A1:C50, or the name of a bundled table." * question["is_range"]
    return f"{question['name']}{' (may be left empty)' * question['optional']}: {question['help']}{how}"


@contextlib.contextmanager
def _undoable(book: Any, title: str) -> Iterator[None]:
    """Changes that one Undo takes back, as a failure does."""
    undoing = book.UndoManager
    earlier = undoing.getAllUndoActionTitles()
    undoing.enterUndoContext(title)
    try:
        yield
    except Exception:
        undoing.leaveUndoContext()
        if undoing.getAllUndoActionTitles() != earlier:
            undoing.undo()
        raise
    undoing.leaveUndoContext()


def _name(cells: Any) -> str:
    """The address of a range, or of the first of several, without its sheet."""
    return cells.AbsoluteName.split(";")[0].rpartition(".")[2].replace("$", "")


def _block(corner: Any, height: int, width: int) -> Any:
    left, top = corner.RangeAddress.StartColumn, corner.RangeAddress.StartRow
    return corner.Spreadsheet.getCellRangeByPosition(left, top, left + width - 1, top + height - 1)


def _used_part(cells: Any) -> Any:
    """Whole columns would pass a million empty rows to the formula."""
    end, start = cells.Spreadsheet.createCursor(), cells.RangeAddress
    end.gotoEndOfUsedArea(False)
    height = min(cells.Rows.Count, end.RangeAddress.EndRow - start.StartRow + 1)
    width = min(cells.Columns.Count, end.RangeAddress.EndColumn - start.StartColumn + 1)
    return _block(cells, max(height, 1), max(width, 1))


def _values(cells: Any) -> Any:
    if (errors := cells.queryFormulaCells(_ERRORS)).Count:
        raise Refusal(f"{_name(errors)} holds an error. Correct it, or leave it out of the range.")
    return cells.getDataArray()


def _shown(cells: Any) -> Any:
    """The values, with errors as empty text."""
    return tuple(tuple("" if cell is None else cell for cell in row) for row in cells.getDataArray())


def _enter(block: Any, formula: str) -> float:
    """Gives the first value. With manual calculation, a cell that is read before that one stays wrong."""
    block.setArrayFormula(formula)
    return block.getCellByPosition(0, 0).Value


def _measured(cell: Any, formula: str) -> int:
    size = int(_enter(cell, formula))
    cell.setArrayFormula("")
    return max(size, 1)


def _add_sheet(book: Any, position: int, placement: dict[str, Any]) -> None:
    names = (f"{placement['title']} {number}" if number > 1 else placement["title"] for number in count(1))
    book.Sheets.insertNewByName(next(name for name in names if not book.Sheets.hasByName(name)), position)
    sheet = book.Sheets.getByIndex(position)
    block = _block(sheet, placement["height"], placement["width"])
    _enter(block, placement["formula"])
    _format(book, block, placement)
    book.CurrentController.setActiveSheet(sheet)
    book.CurrentController.freezeAtPosition(0, int(placement["is_headed"]))


def _format(book: Any, block: Any, placement: dict[str, Any]) -> None:
    english, users_own = _struct("lang.Locale", "en", "US", ""), _struct("lang.Locale")
    for run in placement["formats"]:
        column, top = run["column"], run["top"]
        cells = block.getCellRangeByPosition(column, top, column, top + run["height"] - 1)
        cells.NumberFormat = book.NumberFormats.addNewConverted(run["number_format"], english, users_own)
    for column, width in zip(block.Columns, placement["widths"]):  # noqa: B905
        column.Width = max(column.Width, width * _CHARACTER_WIDTH)
    for column in placement["wrapped_columns"]:
        block.getCellRangeByPosition(column, 0, column, placement["height"] - 1).IsTextWrapped = True
    if placement["is_headed"]:
        _block(block, 1, placement["width"]).CharWeight = _BOLD
        for column in placement["figure_columns"]:
            block.getCellByPosition(column, 0).HoriJustify = uno.Enum(
                "com.sun.star.table.CellHoriJustify", "RIGHT"
            )


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(Menu, SETTINGS["menu"], (SETTINGS["menu"],))
