"""What a heading or a title says: the measure, the sex, the year, the unit, or that it is a key."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from mortality_core.tables.cells import text_of
from mortality_core.tables.words import Vocabulary
from mortality_core.tables.words import words_of as words_of

Role = Literal["age", "n", "key", "measure", "indicator", "metric", "note", "unknown"]

UNNAMED = "value"
RATES = ("mx", "qx", "px", "mux", "asfr", "improvement")
HEADCOUNTS = ("deaths", "exposure", "initial_exposure", "population", "births", "net_migration")
MEASURES = (
    *("mx", "qx", "px", "ax", "lx", "dx", "Lx", "Tx", "ex", "mux"),
    *("deaths", "exposure", "population", "asfr", "births", "net_migration", "observed", "residual"),
    *("initial_exposure", "improvement", "death_amount", "exposure_amount", "rms_amount"),
)


@dataclass(frozen=True)
class Heading:
    """A measure's `name` keeps the case of its symbol ("Dx", "dx") until the values settle what it is.

    An unknown heading's `name` is a hint: "age" if it mentions age, "index" or "derived" if it is neither
    age nor a measure. `rest` holds the words that were not understood. `code` is a letter that may stand
    for a sex, which only the other columns can tell. `is_settled` says that an identity gave the unit.
    """

    role: Role
    name: str = ""
    sex: str | None = None
    year: int | str | None = None
    unit: float = 1.0
    rest: str = ""
    code: str = ""
    is_symbol: bool = False
    is_settled: bool = False


# Where a heading has the words of two, the earlier counts: "deaths per population" is deaths.
_NAMED = (
    *("improvement", "death_amount", "exposure_amount", "rms_amount", "asfr", "mux", "qx", "px", "mx", "ex"),
    *("Tx", "ax", "Lx", "lx", "dx", "initial_exposure", "exposure", "net_migration", "deaths", "births"),
    "population",
)
_ROLES: dict[str, Role] = {"n": "n", "age": "age"}
_ROLES |= dict.fromkeys(("sex", "country", "cause", "year", "population_group", "duration", "key"), "key")
_ROLES |= {"indicator": "indicator", "metric": "metric", "note": "note"}
_SEXES = ("male", "female", "both", "total")
_UNITS = {"per_100": 1e-2, "per_1000": 1e-3, "per_100000": 1e-5, "per_1000000": 1e-6, "thousands": 1e3}
WORDS = Vocabulary(*_ROLES, *_SEXES, *_NAMED, UNNAMED, "derived", "index", "qualifier", "filler", *_UNITS)
_PER_WORDS = Vocabulary("per")
_SEX_LETTERS = {"m": "male", "f": "female", "w": "female"}

_YEAR = re.compile(r"(?<![\d.])((?:1[5-9]|2[0-3])\d\d)(?: ?(?:[-–—/:]|to) ?(\d{4}|\d\d))?(?!\d)")
# n·q·x, q(x,n), q_x, 5qx, e°x, qxm: the letter between an optional width and the x, and perhaps a sex.
_SYMBOL = re.compile(
    r"(?<![^\W\d_])(?:[nN]|\d{1,2})?[ _]?((?i:mu)|[mqpaldteMQPALDTENnμµ])(?:(?<=[eE])[°o0])?[ _]?"
    r"(?:[(\[{] ?[xXх] ?(?:[,;] ?(?:[xX] ?\+ ?)?[ntN15] ?)?[)\]}]|[xXх]|(?<=[qlLde_])y)(?:[°o]|\.\d)?"
    r"(?=[mfhwMFHW]?(?![a-zA-Zа-я]))"
)
# In "from x to x+1" and "de x a x+1", the word between the ages is no symbol.
_AGE_SPAN = re.compile(r"\b[xXх] [^\W\d]{1,3} \(?[xXх] ?\+")
_BARE_LETTERS = {"q": "qx", "l": "lx", "d": "dx", "e": "ex", "p": "px", "L": "Lx", "T": "Tx", "μ": "mux"}
_BARE_LETTERS |= {"m": "mx", "D": "Dx", "E": "Ex"}
_POWER_OF_TEN = re.compile(r"([^\W\d_]+|[/×*]|^)[ _(]*(1(?:[ ,._']?0){2,6})(?!\d)([ *×·]*[qm](?![a-w]))?")
_RAISED_TEN = re.compile(r"10(?:\^([2-6])|([²³⁴⁵⁶]))")


def sex_label(cell: object) -> str | None:
    """`male`, `female` or `both` if the whole cell names a sex, perhaps after its code, as in "1: Men"."""
    terms = WORDS.terms(re.sub(r"^\w ?[:.–-] ?(?=\w\w)", "", text_of(cell)[:40]))
    if len(terms) == 1 and not terms[0][0]:
        return "both" if terms[0][1] in ("all", "t", "b") else _SEX_LETTERS.get(terms[0][1])
    concepts = {concept for concept, _ in terms} - {"sex", "filler"}
    return _sex_among(concepts) if concepts and concepts <= set(_SEXES) else None


def _sex_among(concepts: set[str]) -> str | None:
    sexes = concepts & {"male", "female"}
    return sexes.pop() if len(sexes) == 1 else "both" if sexes or concepts & {"both", "total"} else None


def year_label(cell: object) -> int | str | None:
    """A year as a number, or a period as "2000-2005", if the whole cell is one."""
    found = _YEAR.fullmatch(
        re.sub(r"^(?:x|y|yr|year)[ _]?|\.0+$| ?[*年년]+$| \(\w\)$", "", text_of(cell).lower())
    )
    return _year_of(found) if found else None


def year_span(label: object) -> tuple[int, int] | None:
    """The first and last numbers of a year or a period."""
    found = _YEAR.fullmatch(str(label))
    return (int(found[1]), int(found[2] or found[1])) if found else None


def year_in(text: str) -> int | str | None:
    """The one year or period that the text mentions."""
    years = {_year_of(found) for found in _YEAR.finditer(text)}
    return years.pop() if len(years) == 1 else None


def _year_of(found: re.Match[str]) -> int | str:
    first, last = int(found[1]), found[2]
    if last is None:
        return first
    return f"{first}-{int(last) if len(last) == 4 else first + (int(last) - first) % 100}"


def _unit(text: str) -> tuple[float, str]:
    """The factor that undoes "per 1,000", "1000qx" or "%", and the text without it."""
    text = _RAISED_TEN.sub(lambda found: str(10 ** int(found[1] or unicodedata.digit(found[2]))), text)
    text = unicodedata.normalize("NFKC", text)
    for found in _POWER_OF_TEN.finditer(text):
        before = found[1].lower()
        if found[3] or before in ("/", "×", "*", "x") or before in _PER_WORDS.phrases:
            kept = text[: found.end(1) if found[3] else found.start()]
            return 1 / float(re.sub(r"\D", "", found[2])), f"{kept} {text[found.end(2) :]}"
    if found_thousands := re.search(r"\(['’]?000s?\)", text):
        return 1000.0, text.replace(found_thousands[0], " ")
    return (0.001 if "‰" in text else 0.01 if "%" in text else 1.0), text


def _symbol_name(letter: str) -> str:
    if letter.lower() in ("mu", "μ", "µ"):
        return "mux"
    return {"Q": "qx", "t": "Tx", "n": "Nx"}.get(letter, f"{letter}x")


@lru_cache(maxsize=4096, typed=True)
def heading(cell: object) -> Heading:
    """Understand one heading cell."""
    text = text_of(cell)[:300]
    if (year := year_label(cell)) is not None:
        return Heading("measure", UNNAMED, year=year)
    if (letter := unicodedata.normalize("NFKC", text)) in _BARE_LETTERS:
        return Heading("measure", _BARE_LETTERS[letter], code=letter.lower(), is_symbol=True)
    words = words_of(text)
    if words in ("x", "х", "x x n", "x to x n") or text == "n":
        return Heading("n", "n") if text == "n" else Heading("age", "age")
    if words in ("observed", "residual", "mi"):
        return Heading("measure", "improvement" if words == "mi" else words)
    if sex := sex_label(cell):
        return Heading("measure", UNNAMED, sex=sex, code=words if len(words) == 1 else "")
    return _role_heading(text) or _measure_heading(text)


def _role_heading(text: str) -> Heading | None:
    """A heading made wholly of the words for a role, as "Age group (years)" or "Country or area name"."""
    terms = WORDS.terms(text)
    concepts = {
        concept or ("number" if words.isdecimal() else "") for concept, words in terms if words not in "xn"
    }
    if terms and terms[0][0] == "sex" and {"1", "2"} & {words for _, words in terms[1:3]} and len(terms) > 3:
        # A legend, as in "Sex (1 = male, 2 = female)".
        return Heading("key", "sex")
    role = next((role for role in _ROLES if role in concepts), None)
    beside = (
        {"qualifier", "year", "key", "number"}
        if role in ("age", "n")
        else {"number"}
        if role in ("cause", "note")
        else set()
    )
    if role is None or concepts - {role, "filler"} - beside:
        return None
    if role == "key":
        names = [words for concept, words in terms if concept != "filler"]
        return Heading("key", names[0]) if len(names) == 1 else None
    return Heading(_ROLES[role], role)


def _measure_heading(whole: str) -> Heading:
    unit, text = _unit(whole)
    year = year_in(text)
    text = _AGE_SPAN.sub("x ", _YEAR.sub(" ", text))
    symbol = _SYMBOL.search(text)
    terms = WORDS.terms(f"{text[: symbol.start()]} {text[symbol.end() :]}" if symbol else text)
    concepts = {concept for concept, _ in terms}
    unit = next((factor for concept, factor in _UNITS.items() if concept in concepts), unit)
    name = next((name for name in (*_NAMED, UNNAMED) if name in concepts), "")
    letters = [words for concept, words in terms if not concept and len(words) == 1 and words.isalpha()]
    code = next((letter for letter in reversed(letters) if letter not in "xn"), "")
    sex = _sex_among(concepts - {"total"})
    if not sex and "total" in concepts:
        code = "t"
    elif not sex and (symbol or name or year):
        sex = _SEX_LETTERS.get(code)
    understood = (name or UNNAMED, UNNAMED, "filler", "sex", *_SEXES, *_UNITS)
    rest = " ".join(
        words
        for concept, words in terms
        if concept not in understood and not (sex and words == code in _SEX_LETTERS)
    )
    if rest in ("q", "l") and (sex or year) and not (symbol or name):
        name, rest = _BARE_LETTERS[rest], ""
    is_rate = any(words in ("rate", "rates") for _, words in terms)
    if "derived" in concepts or (name in HEADCOUNTS and is_rate and not symbol):
        return Heading("unknown", "derived", rest=whole)
    if not symbol and name in ("", UNNAMED) and rest:
        hint = next((concept for concept in ("index", "age") if concept in concepts), "")
        return Heading("unknown", hint, sex, year, unit, rest if sex else whole, code)
    if not (symbol or name or sex or year):
        return Heading("unknown", "", unit=unit, rest=whole if code else "", code=code)
    name = _counted_per(name, unit)
    if name == "births" and unit < 1 and sex == "female":
        name, sex = "asfr", None
    if symbol and name == "population" and symbol[1] == "p":
        name = "Px"
    elif symbol and _symbol_name(symbol[1]).lower() != name.lower():
        name = _symbol_name(symbol[1])
    if symbol and not sex and symbol[0].endswith("y"):
        code = "y"
    return Heading("measure", name or UNNAMED, sex, year, unit, rest, code, bool(symbol))


def title_meaning(lines: list[str]) -> Heading:
    """The measure, sex and unit that the lines above a table name; the nearest line counts first."""
    name, unit, sex = UNNAMED, 1.0, None
    for line in reversed(lines):
        line_unit, rest = _unit(line[:1000])
        terms = WORDS.terms(rest)
        concepts = {concept for concept, words in terms if words not in ("persons", "combined", "both")}
        if not {"male", "female"} <= concepts:
            sex = sex or _sex_among(concepts - {"total"})
        if unit == 1:
            stated = (factor for concept, factor in _UNITS.items() if concept in concepts - {"per_100"})
            unit = next(stated, line_unit if line_unit != 0.01 or "(%)" in line else 1.0)
        if name == UNNAMED:
            symbol = _SYMBOL.search(_AGE_SPAN.sub("x ", rest))
            phrases = (measure for measure in _NAMED if measure in concepts)
            name = _symbol_name(symbol[1]) if symbol else next(phrases, UNNAMED)
    return Heading("measure", _counted_per(name, unit), sex, unit=unit)


def _counted_per(name: str, unit: float) -> str:
    """Deaths per thousand are a rate, and "per 1,000 population" is only a unit."""
    return (
        "mx" if name == "deaths" and unit < 1 else UNNAMED if name == "population" and unit < 0.01 else name
    )


def measure_named(text: str) -> str | None:
    """The canonical measure that a user means by a name, as in from=."""
    name = text if text in MEASURES else heading(text).name
    return next((measure for measure in MEASURES if measure in (name, name.lower())), None)
