"""The look of a report."""

from typing import Literal

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

Role = Literal["plain", "input", "computed"]

# Okabe and Ito's colours, which the colour-blind can tell apart, then three of Tol's.
PALETTE = (
    *("0072B2", "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9"),
    *("000000", "999999", "332288", "882255", "DDCC77"),
)
BLACK, GREY = PALETTE.index("000000"), PALETTE.index("999999")
# The shades of an outer and an inner interval.
BANDS = ("D4E6F2", "9CC7E3")
POINTS = 11
# The number format of a rate or a probability.
RATE = "0.000000"
_NAVY = "1F3A5F"


def fill(colour: str) -> PatternFill:
    return PatternFill("solid", start_color=colour, end_color=colour)


TITLE = Font(name="Calibri", size=16, bold=True, color=_NAVY)
SECTION = Font(name="Calibri", size=12, bold=True, color=_NAVY)
ANSWER = Font(name="Calibri", size=13, bold=True)
ALERT = Font(name="Calibri", size=POINTS, bold=True, color="B34700")
REMARK = Font(name="Calibri", size=POINTS, color="555555")
HEADING = Font(name="Calibri", size=POINTS, bold=True, color="FFFFFF")
HEADING_FILL = fill(_NAVY)
INPUT = Font(name="Calibri", size=POINTS, color="0000FF")
ROLE_FILLS = {"input": fill("FFF9E5"), "computed": fill("EDF1F5")}
MARKED = fill("FAD7B5")
PASSED = fill("CFE8F3")
RULE = Border(bottom=Side("hair", color="BBBBBB"))
WRAPPED = Alignment(wrap_text=True, vertical="center", horizontal="left")
RIGHT = Alignment(vertical="center", horizontal="right")
LEFT = Alignment(wrap_text=True, vertical="center", horizontal="left", indent=1)
HEADING_RIGHT = Alignment(wrap_text=True, vertical="center", horizontal="right")

KEY = (
    "Blue on cream is an input: change it and the formulas follow. Black on grey is a value that the "
    "add-in computed. Other figures are live formulas."
)
