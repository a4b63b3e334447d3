"""Working out a workbook's formulas, since openpyxl stores no value with one."""

from collections.abc import Callable
from functools import partial
from math import isfinite
from typing import Any

from openpyxl import Workbook
from openpyxl.formula.tokenizer import Token, Tokenizer
from openpyxl.utils.cell import range_boundaries

from workbook_templates.kit.functions import FUNCTIONS, OPERATORS, CellError, number

Place = tuple[str, int, int]
Expression = Callable[[], Any]
_LEVELS = (("=", "<>", "<", ">", "<=", ">="), ("&",), ("+", "-"), ("*", "/"), ("^",))
_BINDING = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs}
_FAILURES = (CellError, ArithmeticError, ValueError, IndexError)


class _Waiting(Exception):
    """These cells must be worked out first. A stack of them replaces recursion down long columns."""

    def __init__(self, places: list[Place]) -> None:
        self.places = places


def _places(reference: str, sheet: str) -> list[Place]:
    name, _, cells = reference.rpartition("!")
    name = name[1:-1].replace("''", "'") if name.startswith("'") else name or sheet
    left, top, right, bottom = (int(bound or 0) for bound in range_boundaries(cells))
    return [(name, row, column) for row in range(top, bottom + 1) for column in range(left, right + 1)]


class Values:
    """The value of every cell. A formula that gives an error is a fault in its report, and raises."""

    def __init__(self, workbook: Workbook) -> None:
        self._known: dict[Place, Any] = {}
        self._formulas: dict[Place, str] = {}
        for sheet in workbook.worksheets:
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
                store: Any = self._formulas if cell.data_type == "f" else self._known
                store[sheet.title, cell.row, cell.column] = cell.value
        self.of_formulas = {place: self._worked_out(place) for place in self._formulas}

    def at(self, sheet: str, row: int, column: int) -> Any:
        return self._known.get((sheet, row, column))

    def of(self, reference: str) -> list[Any]:
        """The cells of a reference that names its sheet."""
        return [self._known.get(place) for place in _places(reference, "")]

    def _worked_out(self, wanted: Place) -> Any:
        stack, waits = [wanted], 0
        while stack:
            place = stack.pop()
            if place in self._known:
                continue
            try:
                value = _Parser(self._formulas[place], partial(self._read, place[0])).expression()()
                if isinstance(value, list) or (isinstance(value, float) and not isfinite(value)):
                    raise CellError("not one finite value")
                self._known[place] = 0 if value is None else value
            except _Waiting as waiting:
                stack += [place, *waiting.places]
                if (waits := waits + 1) > 50 * len(self._formulas):
                    raise CellError(f"{place} is in a circle of references") from None
            except _FAILURES as error:
                raise CellError(f"{place} {self._formulas[place]}: {error}") from error
        return self._known[wanted]

    def _read(self, sheet: str, reference: str) -> Any:
        places = _places(reference, sheet)
        if waiting := [place for place in places if place not in self._known and place in self._formulas]:
            raise _Waiting(waiting)
        cells = [self._known.get(place) for place in places]
        return cells if ":" in reference.rpartition("!")[2] else cells[0]


def _apply(sign: str, left: Expression, right: Expression) -> Any:
    """An operator, cell by cell where either side is a range."""
    sides = left(), right()
    if not (ranges := [side for side in sides if isinstance(side, list)]):
        return OPERATORS[sign](*sides)
    return list(
        map(OPERATORS[sign], *(side if isinstance(side, list) else [side] * len(ranges[0]) for side in sides))
    )


def _call(name: str, arguments: list[Expression]) -> Any:
    if name == "IF":
        return arguments[1 if number(arguments[0]()) else 2]()
    if name == "IFERROR":
        try:
            return arguments[0]()
        except _FAILURES:
            return arguments[1]()
    return FUNCTIONS[name](*(argument() for argument in arguments))


class _Parser:
    def __init__(self, formula: str, read: Callable[[str], Any]) -> None:
        self._tokens = [token for token in reversed(Tokenizer(formula).items) if token.type != Token.WSPACE]
        self._read = read

    def expression(self, weakest: int = 0) -> Expression:
        left = self._operand()
        while (
            self._tokens
            and self._tokens[-1].type == Token.OP_IN
            and _BINDING[self._tokens[-1].value] >= weakest
        ):
            sign = self._tokens.pop().value
            left = partial(_apply, sign, left, self.expression(_BINDING[sign] + 1))
        return left

    def _operand(self) -> Expression:
        token = self._tokens.pop()
        if token.type == Token.OP_PRE:
            # In a spreadsheet a leading minus binds more tightly than a power.
            return partial(_apply, token.value, lambda: 0, self._operand())
        if token.type in (Token.PAREN, Token.FUNC):
            arguments = [self.expression()]
            while self._tokens.pop().type == Token.SEP:
                arguments.append(self.expression())
            return arguments[0] if token.type == Token.PAREN else partial(_call, token.value[:-1], arguments)
        if token.subtype == Token.RANGE:
            return partial(self._read, token.value)
        if token.subtype == Token.TEXT:
            return lambda: token.value[1:-1].replace('""', '"')
        return lambda: token.value == "TRUE" if token.subtype == Token.LOGICAL else float(token.value)
