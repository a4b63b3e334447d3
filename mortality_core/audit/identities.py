"""The identities of a life table, each written once, for both its arithmetic and its wording.

A name with 1 or 2 after it is that many rows down. Every identity is linear in each of its cells, so
it can be solved for any one of them. The first name is the cell that is usually worked out from it.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

Term = tuple[str, int]
COLUMNS = ("lx", "dx", "qx", "px", "mx", "ax", "Lx", "Tx", "ex")
_NAME = re.compile(r"\b([A-Za-z]+)([12]?)\b")
_ROW = {"": "x", "1": "x+n", "2": "x+2n"}


@dataclass(frozen=True)
class Identity:
    """`bypasses` names the columns that make it needless when they are all filled in."""

    text: str
    bypasses: tuple[str, ...] = ()
    last_row_only: bool = False

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """Each column that it reads, with the number of rows down."""
        return tuple(dict.fromkeys((name, int(down or 0)) for name, down in _NAME.findall(self.text)))

    @cached_property
    def columns(self) -> frozenset[str]:
        return frozenset(name for name, _ in self.terms)

    @cached_property
    def residual(self) -> Callable[..., Any]:
        """Left side less right side, from numbers or arrays in the order of `terms`."""
        left, right = self.text.split(" = ")
        names = ", ".join(f"{name}{down or ''}" for name, down in self.terms)
        # The text is one of this module's own constants, never a user's.
        return eval(f"lambda {names}: {left} - ({right})", {"__builtins__": {}})

    def worded(self, single_ages: bool) -> str:
        """As a textbook writes it, such as d(x) = l(x) - l(x+1)."""

        def symbol(found: re.Match[str]) -> str:
            name, row = found[1], _ROW[found[2]]
            row = row.replace("2n", "2").replace("n", "1") if single_ages else row
            if name == "n":
                return "1" if single_ages else f"n({row})" if found[2] else "n"
            return f"{name[0]}({row})" if name in COLUMNS else name

        text = re.sub(r" - rest|\*\(1 - rest\)", "", self.text).replace("= rest", "= 0")
        return re.sub(r"(?<![\w+])1\*", "", _NAME.sub(symbol, text)).replace("*", "·")


IDENTITIES = (
    Identity("dx = lx - lx1"),
    Identity("qx*lx = dx"),
    Identity("px = 1 - qx"),
    Identity("lx1 = lx*(1 - qx)"),
    Identity("px*lx = lx1"),
    Identity("Lx = n*lx - (n - ax)*dx"),
    Identity("Tx = Tx1 + Lx"),
    Identity("ex*lx = Tx"),
    Identity("mx*Lx = dx"),
    # These hold no counts, so they still bite where the survivors round to nothing.
    Identity("mx*(n - (n - ax)*qx) = qx"),
    Identity("ex = n - (n - ax)*qx + (1 - qx)*ex1"),
    Identity("ex*(1 + (n - ax)*mx) = n + (1 - ax*mx)*ex1", ("qx",)),
    Identity("mx*(ex - (1 - qx)*ex1) = qx", ("ax",)),
    # The rest are those above with a missing column eliminated.
    Identity("Lx = n*lx1 + ax*(lx - lx1)", ("dx",)),
    Identity("Lx = lx*(n - (n - ax)*qx)", ("dx",)),
    Identity("mx*(n*lx - (n - ax)*dx) = dx", ("qx",)),
    Identity("qx*Lx = dx*(n - (n - ax)*qx)", ("lx",)),
    Identity("qx*Tx = dx*ex", ("lx",)),
    Identity("Tx1*ex = (1 - qx)*Tx*ex1", ("lx",)),
    Identity("dx*ex*ex1 = Tx*ex1 - Tx1*ex", ("lx",)),
    Identity("Lx*ex*ex1 = ax*Tx*ex1 + (n - ax)*Tx1*ex", ("lx",)),
    Identity("dx1*qx = dx*(1 - qx)*qx1", ("lx",)),
    Identity("n1*(Lx - ax*dx) = n*(Lx1 + (n1 - ax1)*dx1)", ("lx",)),
    Identity("Lx1*(n - (n - ax)*qx) = Lx*(1 - qx)*(n1 - (n1 - ax1)*qx1)", ("lx",)),
    Identity("dx1*n*mx*(1 + (n1 - ax1)*mx1) = dx*n1*mx1*(1 - ax*mx)", ("lx", "qx")),
    Identity("Lx1*n*(1 + (n1 - ax1)*mx1) = Lx*n1*(1 - ax*mx)", ("lx", "qx")),
    Identity("dx1*(n1 - ax1 + ex2)*(n + ex1 - ex) = dx*(ex - ax)*(n1 + ex2 - ex1)", ("lx", "qx")),
    Identity(
        "Lx1*(n1 - ax1 + ex2)*((n - ax)*ex + ax*ex1) = Lx*(ex - ax)*((n1 - ax1)*ex1 + ax1*ex2)",
        ("lx", "qx", "Tx"),
    ),
)
OBSERVED_RATE = Identity("mx*exposure = deaths")

# `rest` is the share that outlives the last row: nothing, as nearly as the table can show it.
SIGNS_OF_CLOSING = tuple(
    Identity(text, last_row_only=True)
    for text in (
        "qx = 1 - rest",
        "px = rest",
        "dx = lx*(1 - rest)",
        "Lx = Tx*(1 - rest)",
        "Lx = ex*lx*(1 - rest)",
    )
)
CLOSING = SIGNS_OF_CLOSING + tuple(
    Identity(text, last_row_only=True)
    for text in (
        "mx*ex = 1 - rest",
        "mx*Lx = lx*(1 - rest)",
        "mx*Tx = lx*(1 - rest)",
        "ax = ex*(1 - rest)",
        "ax*mx = 1 - rest",
        "ax*lx*(1 - rest) = Lx",
    )
)

_STAND_INS = (
    ("qx", "(1 - px)"),
    ("dx", "(lx - lx1)"),
    ("Lx", "(Tx - Tx1)"),
    ("Tx", "(ex*lx)"),
)


def _substituted(text: str, absent: str, stand_in: str) -> str:
    def moved_down(found: re.Match[str]) -> str:
        return _NAME.sub(lambda own: f"{own[1]}{int(own[2] or 0) + int(found[1] or 0) or ''}", stand_in)

    return re.sub(rf"\b{absent}([12]?)\b", moved_down, text).replace("(1 - (1 - px))", "px")


def _says_nothing(identity: Identity) -> bool:
    """Whether it holds for any numbers at all, as dx = lx - lx1 does once lx - lx1 stands in for dx."""
    return abs(identity.residual(*((place + 2) ** 0.5 for place in range(len(identity.terms))))) < 1e-9


@cache
def identities_between(present: frozenset[str], filled: frozenset[str]) -> tuple[Identity, ...]:
    """The identities that tie the `present` columns together, of which the `filled` have no blanks."""
    filled |= {"qx"} if "px" in filled else set()
    found: dict[frozenset[Term], Identity] = {}
    for identity in IDENTITIES:
        if filled.intersection(identity.bypasses):
            continue
        text = identity.text
        for absent, stand_in in _STAND_INS:
            text = text if absent in present else _substituted(text, absent, stand_in)
        usable = Identity(text)
        if usable.columns <= present | {"n", "ax"} and not _says_nothing(usable):
            found.setdefault(frozenset(usable.terms), usable)
    return tuple(found.values())


def among(identities: Iterable[Identity], columns: Iterable[str]) -> tuple[Identity, ...]:
    """Those that need no other column."""
    known = set(columns)
    return tuple(identity for identity in identities if identity.columns <= known)
