"""What a heading or a title says: the measure, the sex, the year, the unit, or that it is a key."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from mortality_core.tables.cells import text_of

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
    """A measure's `name` keeps the case of its symbol ("Dx", "dx") until the values settle what it is."""

    role: Role
    name: str = ""
    sex: str | None = None
    year: int | str | None = None
    unit: float = 1.0
    exact: bool = True


_SEXES = {
    "female": r"females?|wom[ae]n|girls|femmes?|mujeres|frauen|weiblich|fmle|f|w",
    "male": r"males?|m[ae]n|boys|hommes?|hombres|manner|mannlich|mle|m",
    "both": r"both(?: sexes(?: combined)?)?|all sexes|(?:all )?persons|total|combined|unisex|btsx|ensemble",
}
_SEX_WORDS = {sex: re.compile(rf"\b(?:{words})\b") for sex, words in _SEXES.items()}
_YEAR = re.compile(r"(?<![\d.])((?:1[5-9]|2[0-3])\d\d)(?: ?(?:[-–—/]|to) ?(\d{4}|\d\d))?(?!\d)")
_PLACES = "country|location|region|area|nation|state|county|province|district|territory|entity|pays"
_ROLES: tuple[tuple[Role, str, str], ...] = (
    ("n", "n", r"n|width|(?:age )?(?:(?:group|grp|interval) )?(?:width|length|span)|(?:age )?interval n"),
    ("age", "age", r"x|(?:exact |attained |single |start |issue |entry )?(?:ages?|edad|alter|umri|idade)"
     r"(?: (?:x|n|to|in|years?|yrs|groups?|grp|band|class|range|interval|start|from|name|label|last"
     r"|nearest|next|birthday|at death|at entry|at issue|exact|1|\d))*"
     r"|agegroup|agegrp|agegrpstart|x to x n|x x n"),
    ("key", "sex", r"(?:sex|gender|sexe|sexo|geschlecht)(?: name| label)?"),
    ("key", "year", r"(?:calendar |reference )?(?:years?|yr|period|time|time period|annee|ano|jahr)"
     r"(?: s| of death| id)?|reference date.*"),
    ("key", "country", rf"(?:(?:major|sub|subregion|or|and|{_PLACES}) )*(?:{_PLACES})(?: name)?"),
    ("key", "cause", r"(?:causes?|decrement|icd ?(?:10)?)(?: of death| name| code| group)?"),
    ("key", "population_group", r"population group(?: name)?"),
    ("unknown", "", r"\w+(?: group)? id"),
    ("key", "", r"variant|duration|table|scenario|group|cohort|model|smoker|product|class|race|reconcile"),
    ("indicator", "", r"(?:indicator|measure|variable|function|statistic|series|element)(?: name)?"),
    ("metric", "", r"metric(?: name)?"),
    ("note", "note", r"(?:foot|more )?notes?(?: \d+)?|comments?|remarks?|source"),
)  # fmt: skip
_ROLE_PATTERNS = [(role, name, re.compile(pattern)) for role, name, pattern in _ROLES]
_PHRASES = {
    "improvement": r"(?:mortality )?improvements?(?: (?:rates?|scale|factors?))?|projection scale"
    r"|^mi$|scale (?:g2?|aa|bb|mp)",
    "death_amount": r"(?:deaths?|claims?) (?:by )?amounts?|amounts? of claims",
    "exposure_amount": r"exposure (?:by )?amounts?|(?:amounts?|sum assured) exposed",
    "rms_amount": r"rms amount",
    "asfr": r"asfr|(?:age specific )?(?:fertility|birth) rates?|fertility|n?fx",
    "mux": r"force of mortality|hazard(?: rate)?|mu",
    "qx": r"probabilit(?:y|ies) of (?:dying|death)|(?:death|mortality) probabilit(?:y|ies)|prob(?: of)? "
    r"(?:dying|death)|quotients? de mortalite|initial (?:mortality )?rates?(?: of mortality)?",
    "px": r"probabilit(?:y|ies) of surviv(?:ing|al)|survival probabilit(?:y|ies)",
    "mx": r"(?:central |age specific |crude )*(?:death|mortality) rates?|(?:central )?rates? of mortality"
    r"|central rates?|asdr|asmr|taux de mortalite",
    "ex": r"life expectanc(?:y|ies)|expectation of life|expectancy|esperance de vie",
    "Tx": r"(?:person )?years lived (?:above|after|beyond)|total (?:number of )?person years(?: lived)?",
    "ax": r"(?:average|mean) (?:number of )?(?:person )?years lived|separation factor",
    "Lx": r"(?:number of )?(?:person )?years lived",
    "lx": r"(?:number of )?surviv(?:ors|ants)|numbers? (?:of people )?(?:surviving|living|(?:left )?alive)"
    r"|number of lives",
    "dx": r"number (?:of people )?dying",
    "initial_exposure": r"initial (?:expos(?:ures?|ed)(?: to risk)?|etr)",
    "exposure": r"(?:central )?expos(?:ures?|ed)(?: to risk)?|etr|(?:person|life) years|population at risk",
    "net_migration": r"net (?:number of )?migra(?:tion|nts)|migration|migrants",
    "deaths": r"(?:number of |no of |actual |observed )?deaths?(?: counts?)?|died|deces|defunciones",
    "births": r"(?:live )?births",
    "population": r"(?:mid year |midyear )?(?:populations?|pop|popn)(?: size)?",
}
_PHRASE_PATTERNS = {name: re.compile(rf"\b(?:{pattern})\b") for name, pattern in _PHRASES.items()}
_PLAIN = {"observed": "observed", "residual": "residual"} | dict.fromkeys(
    ("val", "value", "values", "obs value", "estimate", "rate", "rates", "number", "count"), UNNAMED
)
# n·q·x, q(x,n), q_x, 5qx, e°x: the letter between an optional width and the x.
_SYMBOL = re.compile(
    r"(?<![A-Za-z])(?:[nN]|\d{1,2})?[ _]?((?i:mu)|[mqpaldteMQPALDTENnμµ])[°o0]?[ _]?"
    r"(?:[(\[{] ?[xX] ?(?:, ?[ntN1] ?)?[)\]}]|[xX])(?:[°o]|\.\d)?(?![A-Za-z])"
)
_BARE_LETTERS = {"q": "qx", "l": "lx", "d": "dx", "e": "ex", "p": "px", "L": "Lx", "T": "Tx", "μ": "mux"}
_BARE_LETTERS |= {"m": "mx", "D": "Dx", "E": "Ex"}
_DERIVED = re.compile(
    r"\b(?:lower|upper|low|high|lo|hi|se|sd|std|error|ci|variance|log|ln|logit|ratio|single|deleted|other"
    r"|expected|id|code|share|cumulative|curtate|change|diff|difference|density|growth|initial"
    r"|dalys?|ylls?|ylds?|disability|prevalence|incidence|healthy)\b"
)
_PER = re.compile(r"(?:\bper\b|/|\bpour\b|[x×*]) ?(1(?:[ ,.]?0){2,6}|thousand|mille|cent|million)(?!\d)")
_LEADING_PER = re.compile(r"^(1(?:[ ,]?0){3,6})[ *×·]*(?=[qm])")
_IN_THOUSANDS = re.compile(r"(?<!per[ _])(?<![a-z])thousands\b|\(['’]?000s?\)")
_UNIT_WORDS = {"thousand": 1e3, "mille": 1e3, "cent": 1e2, "million": 1e6}


def words_of(text: str) -> str:
    """Lower-case words, with no accents or punctuation, and camelCase split."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    plain = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain)
    return " ".join(re.findall(r"[^\W_]+", plain.lower()))


def sex_label(cell: object) -> str | None:
    """`male`, `female` or `both` if the whole cell names a sex."""
    words = words_of(text_of(cell)[:40])
    found = (sex for sex, pattern in _SEX_WORDS.items() if pattern.fullmatch(words))
    return "both" if words in ("all", "t", "b") else next(found, None)


def year_label(cell: object) -> int | str | None:
    """A year as a number, or a period as "2000-2005", if the whole cell is one."""
    found = _YEAR.fullmatch(re.sub(r"^(?:x|y|yr|year)[ _]?|\.0+$|\*+$", "", text_of(cell).lower()))
    return _year_of(found) if found else None


def year_span(label: object) -> tuple[int, int] | None:
    """The first and last numbers of a year or a period."""
    found = _YEAR.fullmatch(str(label))
    return (int(found[1]), int(found[2] or found[1])) if found else None


def _year_of(found: re.Match[str]) -> int | str:
    first, last = int(found[1]), found[2]
    if last is None:
        return first
    return f"{first}-{int(last) if len(last) == 4 else first + (int(last) - first) % 100}"


def _unit(text: str) -> tuple[float, str]:
    """The factor that undoes "per 1,000" or "thousands", and the text without those words."""
    lower = text.lower()
    if found := _PER.search(lower) or _LEADING_PER.search(lower):
        per = _UNIT_WORDS.get(found[1]) or float(re.sub(r"\D", "", found[1]))
        return 1 / per, f"{text[: found.start()]} {text[found.end() :]}"
    if found := _IN_THOUSANDS.search(lower):
        return 1000.0, f"{text[: found.start()]} {text[found.end() :]}"
    if "%" in text or "percent" in lower:
        return 0.01, re.sub("(?i)%|percent(age)?", " ", text)
    return (0.001 if "‰" in text else 1.0), text


def _symbol_name(letter: str) -> str:
    if letter.lower() in ("mu", "μ", "µ"):
        return "mux"
    return {"Q": "qx", "t": "Tx", "n": "Nx"}.get(letter, f"{letter}x")


def _without_sex(words: str) -> tuple[str | None, str]:
    found = [sex for sex, pattern in _SEX_WORDS.items() if pattern.search(words)]
    if not found or found[:2] == ["female", "male"]:
        return None, words
    return found[0], " ".join(_SEX_WORDS[found[0]].sub(" ", words).split())


@lru_cache(maxsize=4096, typed=True)
def heading(cell: object) -> Heading:
    """Understand one heading cell."""
    text = unicodedata.normalize("NFKC", text_of(cell)[:300])
    words = words_of(text)
    for role, name, pattern in _ROLE_PATTERNS:
        if pattern.fullmatch(words) and text != "N":
            return Heading(role, name or words)
    if text in _BARE_LETTERS:
        return Heading("measure", _BARE_LETTERS[text])
    if (year := year_label(cell)) is not None:
        return Heading("measure", UNNAMED, year=year)
    if sex := sex_label(cell):
        return Heading("measure", UNNAMED, sex=sex)
    return _measure_heading(text)


def _measure_heading(text: str) -> Heading:
    unit, text = _unit(text)
    years = list(_YEAR.finditer(text))
    year = _year_of(years[0]) if len(years) == 1 else None
    text = _YEAR.sub(" ", text)
    symbol = _SYMBOL.search(text)
    words = words_of(f"{text[: symbol.start()]} {text[symbol.end() :]}" if symbol else text)
    phrases = ((name, pattern.search(words)) for name, pattern in _PHRASE_PATTERNS.items())
    name, phrase = next(((name, found) for name, found in phrases if found), ("", None))
    if not symbol and not phrase:
        sex, rest = _without_sex(words)
        if rest in _PLAIN or (not rest and (sex or year)):
            return Heading("measure", _PLAIN.get(rest, UNNAMED), sex, year, unit)
        return Heading("unknown")
    sex, rest = _without_sex(words.replace(phrase[0], " ") if phrase else words)
    if sex == "both" and words.startswith("total "):
        sex = None
    if _DERIVED.search(rest) or (name in HEADCOUNTS and not symbol and "rate" in rest):
        return Heading("unknown")
    if name == "deaths" and unit < 1:
        name = "mx"
    if symbol and _symbol_name(symbol[1]).lower() != name.lower():
        name = _symbol_name(symbol[1])
    return Heading("measure", name, sex, year, unit, exact=not rest.strip())


def title_meaning(lines: list[str]) -> Heading:
    """The measure, sex and unit that the lines above a table name; the nearest line counts first."""
    name, unit, sex = UNNAMED, 1.0, None
    for line in reversed(lines):
        line_unit, rest = _unit(line[:1000])
        words = re.sub(r"population (?:division|prospects|studies|fund)|\b[mfw]\b", " ", words_of(rest))
        sex = sex or _without_sex(re.sub(r"\b(?:total|persons|combined|both(?! sexes))\b", " ", words))[0]
        if unit == 1 and "percent" not in line.lower() and (line_unit != 0.01 or "(%)" in line):
            unit = line_unit
        if name == UNNAMED:
            symbol = _SYMBOL.search(rest)
            phrases = (measure for measure, pattern in _PHRASE_PATTERNS.items() if pattern.search(words))
            name = _symbol_name(symbol[1]) if symbol else next(phrases, UNNAMED)
    return Heading("measure", "mx" if name == "deaths" and unit < 1 else name, sex, unit=unit)


def measure_named(text: str) -> str | None:
    """The canonical measure that a user means by a name, as in from=."""
    name = text if text in MEASURES else heading(text).name
    return next((measure for measure in MEASURES if measure in (name, name.lower())), None)
