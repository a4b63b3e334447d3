"""The spreadsheet functions that reports use, for working out the values stored with their formulas."""

import math
import operator
import re
from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any


class CellError(Exception):
    """What a spreadsheet would show as #VALUE!, #NUM! or #DIV/0!."""


def number(value: Any) -> float:
    if isinstance(value, str | list):
        raise CellError(f"{value!r} is not a number")
    return float(value or 0)


def text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).upper()
    return value if isinstance(value, str) else "" if value is None else f"{value:.15g}"


def _flat(arguments: Any) -> list[Any]:
    return [
        cell for argument in arguments for cell in (argument if isinstance(argument, list) else [argument])
    ]


def numbers(*arguments: Any) -> list[float]:
    """The numbers among cells and ranges."""
    return [cell for cell in _flat(arguments) if type(cell) in (int, float)]


def _rank(value: Any, other: Any) -> tuple[int, Any]:
    """Spreadsheets order numbers before text before booleans, and take a blank for either 0 or ""."""
    value = ("" if isinstance(other, str) else 0) if value is None else value
    if isinstance(value, str):
        return 1, value.lower()
    return (2, value) if isinstance(value, bool) else (0, float(f"{value:.15g}"))


def _comparing(test: Callable[[Any, Any], bool]) -> Callable[[Any, Any], bool]:
    return lambda left, right: test(_rank(left, right), _rank(right, left))


def _arithmetic(work: Callable[[float, float], float]) -> Callable[[Any, Any], float]:
    return lambda left, right: work(number(left), number(right))


def _of_number(work: Callable[[float], float]) -> Callable[[Any], Any]:
    return lambda value: (
        [work(number(cell)) for cell in value] if isinstance(value, list) else work(number(value))
    )


_TESTS = {"=": "eq", "<>": "ne", "<": "lt", ">": "gt", "<=": "le", ">=": "ge"}
_SUMS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    **{sign: _comparing(getattr(operator, name)) for sign, name in _TESTS.items()},
    **{sign: _arithmetic(work) for sign, work in _SUMS.items()},
    "&": lambda left, right: text(left) + text(right),
}


def _meeting(cells: list[Any], criterion: Any) -> list[bool]:
    sign, wanted = "=", criterion
    if isinstance(criterion, str) and (found := re.fullmatch(r"(<>|<=|>=|[<>=])(.*)", criterion)):
        sign, wanted = (
            found[1],
            float(found[2]) if re.fullmatch(r"-?[\d.]+(e[+-]?\d+)?", found[2]) else found[2],
        )
    alike = [cell is not None and _rank(cell, 0)[0] == _rank(wanted, 0)[0] for cell in cells]
    return [
        OPERATORS[sign](cell, wanted) if same else sign == "<>"
        for cell, same in zip(cells, alike, strict=True)
    ]


def _meeting_all(*pairs: Any) -> list[bool]:
    tests = (
        _meeting(_flat([cells]), criterion) for cells, criterion in zip(pairs[::2], pairs[1::2], strict=True)
    )
    return list(map(all, zip(*tests, strict=True)))


def _sum_ifs(cells: Any, *pairs: Any) -> float:
    return sum(numbers([cell for cell, met in zip(_flat([cells]), _meeting_all(*pairs), strict=True) if met]))


def _match(wanted: Any, cells: Any, kind: float = 1) -> int:
    met = _meeting(_flat([cells]), wanted if kind == 0 else f"<={wanted!r}")
    return met.index(True) + 1 if kind == 0 else len(met) - met[::-1].index(True)


def _sum_product(*ranges: Any) -> float:
    rows = zip(*(_flat([cells]) for cells in ranges), strict=True)
    return sum(math.prod(row) for row in rows if all(type(cell) in (int, float) for cell in row))


def _round(value: Any, digits: Any) -> float:
    return float(Decimal(f"{number(value):.15g}").quantize(Decimal(1).scaleb(-int(digits)), ROUND_HALF_UP))


def _gamma_quantile(chance: Any, shape: Any, scale: Any) -> float:
    from scipy.special import gammaincinv

    return float(gammaincinv(number(shape), number(chance))) * number(scale)


FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ABS": _of_number(abs),
    "EXP": _of_number(math.exp),
    "LN": _of_number(math.log),
    "LOG10": _of_number(math.log10),
    "SQRT": _of_number(math.sqrt),
    "ROUND": _round,
    "GAMMAINV": _gamma_quantile,
    "SUM": lambda *cells: math.fsum(numbers(*cells)),
    "SUMSQ": lambda *cells: math.fsum(value**2 for value in numbers(*cells)),
    "AVERAGE": lambda *cells: math.fsum(numbers(*cells)) / len(numbers(*cells)),
    "MIN": lambda *cells: min(numbers(*cells), default=0),
    "MAX": lambda *cells: max(numbers(*cells), default=0),
    "COUNT": lambda *cells: len(numbers(*cells)),
    "COUNTA": lambda *cells: sum(cell is not None for cell in _flat(cells)),
    "COUNTIF": lambda *pair: sum(_meeting_all(*pair)),
    "COUNTIFS": lambda *pairs: sum(_meeting_all(*pairs)),
    "SUMIF": lambda cells, criterion, summed=None: _sum_ifs(
        cells if summed is None else summed, cells, criterion
    ),
    "SUMIFS": _sum_ifs,
    "SUMPRODUCT": _sum_product,
    "INDEX": lambda cells, place: _flat([cells])[int(place) - 1],
    "MATCH": _match,
    "AND": lambda *cells: all(cell for cell in _flat(cells) if isinstance(cell, int | float)),
    "OR": lambda *cells: any(cell for cell in _flat(cells) if isinstance(cell, int | float)),
    "NOT": lambda value: not number(value),
    "N": lambda value: 0 if isinstance(value, str) else number(value),
    "ISNUMBER": lambda value: type(value) in (int, float),
}
