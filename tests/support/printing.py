"""Sound life tables as a publisher would print them, built without the product, and faults to plant."""

from dataclasses import dataclass

import numpy as np

from mortality_core.audit import audit_table
from mortality_core.tables import Table

COLUMNS = ("lx", "dx", "qx", "px", "mx", "ax", "Lx", "Tx", "ex")
AX_RULES = ("half", "constant", "scattered")
ENDINGS = ("open", "all die", "cut off")
PRINTINGS = ("decimals", "significant", "varying", "chained", "unrounded")


@dataclass
class Printed:
    age: np.ndarray
    n: np.ndarray
    columns: dict

    def only(self, names):
        return Printed(self.age, self.n, {name: self.columns[name].copy() for name in names})

    def table(self):
        return Table({"age": self.age, "n": self.n, **self.columns})

    def errors(self):
        return audit_table(self.table()).errors

    def cells(self):
        body = np.column_stack([self.age, *self.columns.values()]).tolist()
        return [["age", *self.columns], *([None if cell != cell else cell for cell in row] for row in body)]


def exact_table(random, abridged=False, rule="half", ending="open"):
    """Siler's law with noise, from birth or from an adult age."""
    last = random.choice([85, 100, 110] if ending != "cut off" else [85, 90, 100])
    age = np.r_[0, 1, 5:126:5] if abridged else np.arange(126)
    age = age[age >= random.choice([0, 0, 20])].astype(float)
    age = age if ending == "cut off" else age[age <= last]
    n = np.append(np.diff(age), age[-1] - age[-2])
    middle = age + n / 2
    old = random.uniform(2e-5, 9e-5) * np.exp(random.uniform(0.088, 0.1) * middle)
    force = random.uniform(0.005, 0.15) * np.exp(-1.2 * middle) + random.uniform(2e-4, 4e-3) + old / (1 + old)
    hazard = n * force * np.exp(random.normal(0, 0.03, len(age)))
    qx = -np.expm1(-hazard)
    level = 1 / hazard - 1 / np.expm1(hazard)
    ax = n * {"half": 0.5, "constant": level, "scattered": level * random.uniform(0.7, 1.3, len(age))}[rule]
    ax = np.where(age == 0, random.uniform(0.08, 0.35), np.where((age == 1) & (n == 4), 1.5, ax))
    qx[-1], ax[-1] = 1, n[-1] / 2 if ending == "all die" else 1 / force[-1]
    lx = 1e5 * np.append(1, np.cumprod(1 - qx[:-1]))
    columns = from_survivors(n, lx, ax) | {"qx": qx, "px": 1 - qx}
    n[-1] = np.inf if ending == "open" else n[-1]
    kept = age <= last
    return Printed(age[kept], n[kept], {name: columns[name][kept] for name in COLUMNS})


def from_survivors(n, lx, ax):
    following = np.append(lx[1:], 0)
    dx = lx - following
    lived = np.append(n[:-1], 0) * following + ax * dx
    total = np.cumsum(lived[::-1])[::-1]
    with np.errstate(all="ignore"):
        rates = {"qx": dx / lx, "px": following / lx, "mx": dx / lived, "ex": total / lx}
    return {"lx": lx, "dx": dx, "ax": ax, "Lx": lived, "Tx": total, **rates}


def printed(random, exact, printing="decimals"):
    """`chained` works from rounded survivors, as tables did before computers, but keeps the first qx."""
    columns, rates, counts = dict(exact.columns), random.choice([5, 6]), random.choice([0, 0, 1, 2])
    places = dict.fromkeys(("qx", "px", "mx"), rates) | {"ax": 2, "ex": random.choice([2, 2, 3])}
    if printing == "chained" and columns["qx"][-1] == 1:
        lx = [1e5]
        for qx in columns["qx"][:-1].round(rates):
            lx.append(lx[-1] - round(lx[-1] * qx, counts))
        columns = from_survivors(exact.n, np.array(lx), columns["ax"]) | {
            name: columns[name] for name in ("qx", "px")
        }
    for name, values in columns.items():
        decimals = np.full(len(values), places.get(name, counts))
        if printing == "significant" and name in ("qx", "mx", "dx"):
            decimals = 3 - np.floor(np.log10(values)).astype(int)
        if printing == "varying":
            first = random.integers(3, len(values) // 2)
            decimals[first : first + random.integers(6, 30)] += (
                random.choice([-1, 2, 4]) if decimals[0] else 2
            )
        if printing != "unrounded":
            columns[name] = np.array(
                [round(value, int(d)) for value, d in zip(values.tolist(), decimals, strict=True)]
            )
    return Printed(exact.age, exact.n, columns)


def any_sound_table(random):
    exact = exact_table(random, random.random() < 0.4, random.choice(AX_RULES), random.choice(ENDINGS))
    return printed(random, exact, random.choice(PRINTINGS))


def any_columns(random):
    return [str(name) for name in random.choice(COLUMNS, random.integers(1, len(COLUMNS) + 1), replace=False)]


LAYOUTS = {
    "all": COLUMNS,
    "HMD": ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"),
    "textbook": ("qx", "lx", "dx", "Lx", "Tx", "ex"),
    "ONS": ("mx", "qx", "lx", "dx", "ex"),
    "UN": ("mx", "qx", "lx", "Tx", "ex"),
}
FAULTS = ("typo", "transposed", "shifted", "impossible")


def plant(random, table, column, fault):
    """Spoil a column at an adult age, by more than rounding can hide. Gives the first row spoilt."""
    values, age = table.columns[column], table.age
    row = int(random.choice(np.flatnonzero((age >= 45) & (age <= 70))))
    if fault == "typo":
        step = {"px": 0.02, "lx": 0.004, "Lx": 0.004, "Tx": 0.004, "ex": 0.03}.get(column, 0.25)
        wrong = values[row] * (
            1 + step * random.uniform(1, 2) * (-1 if column == "px" else random.choice([-1, 1]))
        )
        values[row] = float(f"{wrong:.5g}") if values[row] % 1 else round(wrong)
    elif fault == "transposed":
        row += int(np.argmax(np.abs(np.diff(values[row : row + 4]))))
        values[[row, row + 1]] = values[[row + 1, row]]
    elif fault == "shifted":
        by = random.integers(1, 3 if table.n[row] > 1 else 5)
        row = min(row, len(values) - by - 5)
        values[row:] = values[row - by : -by].copy()
    else:
        values[row] = 1 + values[row] if column in ("qx", "px") else -values[row]
    return row


def is_found(errors, table, sound, column, row, fault):
    """Once, by its kind and place, and with a value that is far nearer the truth than the printed one."""
    if [(error.kind, error.column, error.age) for error in errors] != [(fault, column, table.age[row])]:
        return False
    right = sound.columns[column][row]
    return abs(errors[0].expected - right) <= abs(table.columns[column][row] - right) / 5
