"""One life table for each sex, to be laid out as statistics offices lay theirs out."""

import numpy as np

AGES = list(range(101))


def life_columns(level):
    """A Makeham table with infant deaths, worked out here and rounded as for print."""
    age = np.arange(101)
    qx = 1 - np.exp(-level * (0.0004 + 3e-5 * 1.1 ** (age + 0.5) + 0.006 * np.exp(-2.5 * age)))
    lx = 1e5 * np.append(1, np.cumprod(1 - qx)[:-1])
    dx = lx * qx
    lived = lx - dx * np.where(age == 0, 0.9, 0.5)
    lived[-1] = lx[-1] / -np.log(1 - qx[-1])
    total = lived[::-1].cumsum()[::-1]
    columns = {
        "qx": qx.round(6),
        "px": (1 - qx).round(6),
        "mx": (dx / lived).round(6),
        "ex": (total / lx).round(2),
    }
    columns |= {"lx": lx.round(), "dx": dx.round(), "Lx": lived.round(), "Tx": total.round()}
    columns["mx"][-1] = round(lx[-1] / lived[-1], 6)
    return {name: values.tolist() for name, values in columns.items()}


MEN, WOMEN = life_columns(1), life_columns(0.6)
BY_SEX = {"male": MEN, "female": WOMEN}


def down(*columns):
    return [list(row) for row in zip(*columns, strict=True)]


def pick(table, names):
    """Columns by name; "1000qx" is qx per thousand."""
    return [
        [round(1000 * q, 3) for q in table[name[4:]]] if name.startswith("1000") else table[name]
        for name in names.split()
    ]


def labelled(pattern, last=None):
    return [*(pattern.format(age) for age in AGES[:-1]), (last or pattern).format(AGES[-1])]


def long_rows(ages, sexes, measures):
    """Rows of sex, age, measure and value. `measures` maps each label to its column."""
    return [
        [label, age, measure, value]
        for label, table in zip(sexes, (MEN, WOMEN), strict=True)
        for measure, name in measures.items()
        for age, value in zip(ages, pick(table, name)[0], strict=True)
    ]
