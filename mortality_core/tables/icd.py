"""ICD-10 codes and ranges as runs of four-character codes, and the ten causes of the Kenyan study."""

import re

CODE_COUNT = 26 * 1000
OTHER_CAUSES = "Other causes"
_CODE = r"([A-Za-z])(\d\d)(?:\.?(\d)\d{0,2}|\.?[xX]|\.-)?[*†+]?"
# The second code may leave out its letter, as in C00-97.
_RANGE = re.compile(rf"{_CODE}(?:\s*(?:-|–|—|to)\s*{_CODE.replace(']', ']?', 1)})?")

# The study's Table 3.1. Each list starts with the cause's name in the Global Burden of Disease.
STUDY_GROUPS = {
    "Lower respiratory infections": "Lower respiratory infections, A48.1, A70, B97.4-B97.6, J09-J15.8, "
    "J16-J16.9, J20-J21.9, P23.0-P23.4, U04-U04.9",
    "Malaria": "Malaria, B50-B53.8",
    "Cancer": "Neoplasms, C00-C97, D00.1, D00.2, D01.0-D01.3, D02.0-D02.3, D03-D07.2, D07.4-D07.5, D09.0, "
    "D09.2-D09.3, D09.8, D10.0-D10.7, D11-D13.7, D14.0-D14.3, D15-D16.9, D22-D24.9, D26.0-D28.1, D28.7, "
    "D29.0-D29.8, D30.0-D30.8, D31-D31.9, D34-D35.2, D35.5-D36.7, D37.1-D37.5, D38.0-D38.5, D39.1-D39.2, "
    "D39.8, D40.0-D40.8, D41.0-D41.8, D44.0-D44.8, D48.0-D48.6, D49.2-D49.4",
    "HIV/AIDS": "HIV/AIDS, B20-B24.9",
    "Nutritional deficiencies": "Nutritional deficiencies, D50.1-D50.8, D51-D52.0, D52.8-D53.9, E00-E02, "
    "E40-E46.9, E51-E61.9, E63-E64.0, E64.2-E64.9, M12.1",
    "Tuberculosis": "Tuberculosis, A15-A19.9, B90-B90.9, K67.3, K93.0, M49.0, N74.1, P37.0, U84.3",
    "Cardiovascular diseases": "Cardiovascular diseases, B33.2, G45-G46.8, I01-I01.9, I02.0, I05-I09.9, "
    "I11-I11.9, I20-I25.9, I28-I28.8, I30-I31.1, I31.8-I37.8, I38-I41.9, I42.1-I42.8, I43-I43.9, I47-I48.9, "
    "I51.0-I51.4, I60-I63.9, I65-I66.9, I67.0-I67.3, I67.5-I67.6, I68.0-I68.2, I69.0-I69.3, I70.2-I70.8, "
    "I71-I73.9, I77-I83.9, I86-I89.0, I89.9, I98, K75.1",
    "Transport accidents": "Transport injuries, V00-V86.9, V87.2-V87.3, V88.2-V88.3, V90-V98.8",
    "Meningitis": "Meningitis, A39-A39.9, A87-A87.9, G00.0-G00.8, G03-G03.8",
}
# Common in death registers. The Global Burden of Disease shares these out, so the study's lists lack them.
UNSPECIFIED = ("B54", "G00.9", "G03.9", "I10", "I50", "I64", "J15.9", "J18", "J22", "V89", "V99")


def code_run(text: str) -> range | None:
    """The codes that "B20", "B20.1", "B201" or "B20-B24.9" covers; None for any other text."""
    found = _RANGE.fullmatch(text.strip())
    return _run(found) if found else None


def code_run_in(label: str) -> range | None:
    """The same for a cause's label, in which the code may lead the name or follow it in brackets."""
    label = label.strip()[:300]
    leading = _RANGE.match(label)
    if leading and not label[leading.end() : leading.end() + 1].isalnum():
        return _run(leading)
    return code_run(label[:-1].rpartition("(")[2]) if label.endswith(")") else None


def _run(found: re.Match[str]) -> range:
    first = found.group(1, 2, 3)
    last = (found[4] or found[1], found[5], found[6]) if found[5] else first
    return range(_number(*first, unstated=0), _number(*last, unstated=9) + 1)


def _number(letter: str, category: str, digit: str | None, *, unstated: int) -> int:
    return (ord(letter.upper()) - ord("A")) * 1000 + int(category) * 10 + int(digit or unstated)
