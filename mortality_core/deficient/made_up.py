"""Made-up counts for the examples."""

from typing import Any

_CENSUSES = """
age population1 population2  deaths
0       2855000     3873500  241180
5       2445300     3306500   23560
10      2115600     2856300   16220
15      1827200     2469000   24170
20      1570200     2124000   34270
25      1340600     1815700   43440
30      1136100     1540800   49820
35       954900     1296600   55360
40       795400     1080000   58860
45       655900      889600   61550
50       533400      723700   63310
55       425900      579400   64370
60       330600      450000   71070
65       245300      333400   73960
70       171500      231900   72600
75       110400      149500   63040
80        62500       85000   53620
85        39500       54600   61230
"""


def made_up_censuses() -> list[list[Any]]:
    """Simulated censuses of women in mid-2010 and mid-2020, with 70% of the deaths between them."""
    head, *lines = (line.split() for line in _CENSUSES.strip().splitlines())
    return [head, *([int(cell) for cell in line] for line in lines)]


def made_up_children() -> list[list[Any]]:
    """Made-up answers to a census's questions on children ever born."""
    return [
        ["age", "women", "born", "dead"],
        ["15-19", 24_100, 4_300, 250],
        ["20-24", 21_600, 26_800, 1_310],
        ["25-29", 18_300, 45_900, 2_520],
        ["30-34", 14_700, 53_400, 3_350],
        ["35-39", 11_200, 50_700, 3_720],
        ["40-44", 8_600, 44_100, 3_760],
        ["45-49", 6_900, 37_600, 3_690],
    ]
