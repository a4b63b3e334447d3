"""The range of human mortality, by age. `python benchmarks/human_envelope.py` prints these figures.

They are from the UN's World Population Prospects 2024 (CC BY 3.0 IGO): 187 countries, both sexes, every tenth
year from 1950 to 2100. The projected years leave room for insured lives and for mortality that improves.
"""

import numpy as np
from numpy.typing import ArrayLike

from mortality_core.arrays import Floats

# The age group, the 1st, 50th and 99th percentiles of mx, then the least, median and greatest ex.
FIGURES = """
0         0.00045   0.0133    0.236     11.4      73.2      97.4
1         2.66e-05  0.000779  0.0612    14.2      73.3      96.4
5         1.01e-05  0.000347  0.0121    15.7      69.7      92.4
10        1.5e-05   0.000323  0.00666   12.9      64.8      87.4
15        3.27e-05  0.000652  0.00775   8.92      59.9      82.4
20        4.63e-05  0.000947  0.0107    6.56      55.1      77.5
25        5.96e-05  0.00112   0.0116    6.69      50.4      72.5
30        8.25e-05  0.00138   0.0131    7.3       45.7      67.5
35        0.000119  0.00185   0.0154    7.55      41        62.5
40        0.000189  0.00268   0.0179    7.53      36.3      57.5
45        0.000312  0.00399   0.021     7.14      31.8      52.5
50        0.000499  0.00619   0.0264    6.57      27.4      47.6
55        0.000789  0.00939   0.0335    5.74      23.2      42.6
60        0.0012    0.0149    0.0473    4.97      19.2      37.7
65        0.00202   0.024     0.0667    4.1       15.5      32.8
70        0.0034    0.0393    0.0993    3.34      12.1      27.9
75        0.00658   0.0649    0.15      2.81      9.19      23.1
80        0.0148    0.107     0.234     1.74      6.75      18.5
85        0.0367    0.171     0.361     1.3       4.88      14.1
90        0.0814    0.261     0.518     1         3.5       10.3
95        0.157     0.381     0.716     0.828     2.53      7.25
100       0.278     0.521     0.956     0.598     1.92      4.98
"""
_START, *_COLUMNS = np.array(FIGURES.split(), float).reshape(-1, 7).T
_MIDDLE = _START + np.append(np.diff(_START), 5) / 2
_LOW, _TYPICAL, _HIGH, _SHORTEST, _USUAL, _LONGEST = np.log(_COLUMNS)
# How far past those percentiles a war, an impaired life or a select one may take a rate.
_ROOM_ABOVE, _ROOM_BELOW = 3, 4
_LOWEST = np.exp(np.interp(np.arange(0.5, 105), _MIDDLE, _LOW)) / _ROOM_BELOW
_HIGHEST = np.exp(np.interp(np.arange(0.5, 105), _MIDDLE, _HIGH)) * _ROOM_ABOVE
_ROOM_IN_EXPECTANCY = 1.15


def usual_rates(age: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """A low, a typical and a high death rate at each exact age."""
    ages = np.asarray(age, float)
    low, typical, high = (np.exp(np.interp(ages, _MIDDLE, column)) for column in (_LOW, _TYPICAL, _HIGH))
    return low, typical, high


def possible_rates(age: ArrayLike) -> tuple[Floats, Floats]:
    """The lowest and highest death rates that people could have over many ages, by completed years."""
    years = np.minimum(age, len(_LOWEST) - 1).astype(np.intp)
    return _LOWEST[years], _HIGHEST[years]


def usual_expectancy(age: float) -> float:
    return float(np.exp(np.interp(age, _START, _USUAL)))


def possible_expectancy(age: float) -> tuple[float, float]:
    """The shortest and longest life expectancies that people could have at an age."""
    shortest, longest = (float(np.exp(np.interp(age, _START, column))) for column in (_SHORTEST, _LONGEST))
    return shortest / _ROOM_IN_EXPECTANCY, longest * _ROOM_IN_EXPECTANCY
