"""Take a sound table; cut, rescale, thin or relabel it. Each answer is near the truth, or warned of."""

import numpy as np
import pytest

import addin

AGES = np.arange(111)
NEAR = 0.03


class Population:
    """Siler's law at a level and a slope that the seed picks, with every column of its life table."""

    def __init__(self, rng):
        level, slope = rng.uniform(0.4, 2.5), rng.uniform(0.088, 0.108)
        middle = AGES + 0.5
        self.mx = level * (0.02 * np.exp(-1.5 * middle) + 0.0005) + level**0.5 * 0.06 * np.exp(
            slope * (middle - 80)
        )
        self.qx = self.mx / (1 + self.mx / 2)
        self.qx = np.append(np.minimum(self.qx[:-1], 0.9), 1)
        self.lx = 1e5 * np.cumprod(np.append(1, 1 - self.qx[:-1]))
        self.dx = self.lx * self.qx
        self.Lx = self.lx - self.dx / 2
        self.mx, self.px = self.dx / self.Lx, 1 - self.qx
        self.ex = np.cumsum(self.Lx[::-1])[::-1] / self.lx

    def table(self, names, ages=AGES, times=1):
        return [
            ["age", *names],
            *([int(x), *(float(getattr(self, n)[x] * times) for n in names)] for x in ages),
        ]

    def grouped(self, starts, is_open):
        ends = [*starts[1:], 111 if is_open else starts[-1] + 5]
        rates = [float(self.dx[a:b].sum() / self.Lx[a:b].sum()) for a, b in zip(starts, ends, strict=True)]
        return [["age", "mx"], *map(list, zip(map(int, starts), rates, strict=True))]


def cut(people, rng):
    names = [["qx"], ["mx"], ["lx"], ["px"], ["dx"], ["qx", "ex"], ["lx", "dx"]][rng.integers(7)]
    return people.table(names, AGES[rng.choice([0, 20, 30]) : rng.integers(42, 100)])


def cut_and_closed(people, rng):
    table = people.table(["qx"], AGES[20 : rng.integers(50, 92)])
    table[-1][1] = 1
    return table


def cut_groups(people, rng):
    return people.grouped([0, 1, *range(5, rng.choice([55, 65, 75, 80]) + 1, 5)], is_open=rng.random() < 0.5)


def bare_open_age(people, rng):
    last = rng.choice([65, 75, 85, 90])
    return people.grouped(list(range(last + 1)), is_open=True)


def rescaled(people, rng):
    ages = AGES[rng.choice([0, 20, 30]) : rng.choice([50, 60, 80, 101])]
    return people.table([["qx"], ["mx"]][rng.integers(2)], ages, times=rng.choice([100, 1000, 1e5, 0.001]))


def thinned(people, rng):
    """mx at every fifth age cannot be told from that of five-year groups, so it is not tried."""
    return people.table([["qx"], ["px"], ["lx"]][rng.integers(3)], AGES[20 : 101 : rng.choice([2, 5])])


def relabelled(people, rng):
    name, heading = [("px", "qx"), ("qx", "px"), ("lx", "qx"), ("ex", "mx"), ("qx", "lx"), ("qx", "ages")][
        rng.integers(6)
    ]
    table = people.table([name], AGES[20:101])
    if heading == "ages":
        return [table[0], *([row[0], other[1]] for row, other in zip(table[1:], table[:0:-1], strict=True))]
    return [["age", heading], *table[1:]]


def first(heading, age=None):
    def picked(result):
        head, *body = result
        return next(
            (row[head.index(heading)] for row in body if age in (None, row[head.index("age") if age else 0])),
            "",
        )

    return picked


def bare(result):
    return result[0][0]


def nested(name, *arguments):
    return lambda table: addin.call(name, table, *arguments)


# A function, its arguments after the table, and where its answer stands.
QUESTIONS = [
    ("LIFE_EXPECTANCY", (40,), bare),
    ("LIFE_EXPECTANCY", (70,), bare),
    ("LIFE_EXPECTANCY", (90,), bare),
    ("SURVIVAL_PROB", (40, 25), bare),
    ("SURVIVAL_PROB", (60, 25), bare),
    ("LIFE_ANNUITY", (40, 0.04), bare),
    ("LIFE_ANNUITY", (65, 0.02, "frequency=12"), bare),
    ("LIFE_ASSURANCE", (40, 0.04, "term=20"), bare),
    ("LIFE_ASSURANCE", (40, 0.04, "output=premium"), bare),
    ("JOINT_LIFE", (45, "ELT16 female", 42, 0.04, "status=last"), bare),
    ("JOINT_LIFE", (45, "ELT16 female", 42, 0.04, "benefit=assurance"), bare),
    ("LIFETABLE", (), first("ex", 40)),
    ("LIFETABLE_COMPARE", ("ELT16 female",), first("ex", 40)),
    ("POLICY_VALUES", (40, 0.04, "benefit=assurance"), first("premium")),
]
ON_THE_WAY = [
    lambda table: table,
    nested("LIFETABLE"),
    nested("READ_TABLE"),
    nested("ADJUST_TABLE", "times=1.2"),
    nested("IMPROVE_TABLE", 0.01, "base=2020; year=2030"),
    lambda table: addin.call("ADJUST_TABLE", addin.call("LIFETABLE", table), "times=0.8"),
]


def is_warned(result):
    return str(result[0][0]).startswith("#ERROR") or "Caution (" in str(result[:4])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize(
    "spoil", [cut, cut_and_closed, cut_groups, bare_open_age, rescaled, thinned, relabelled]
)
def test_every_answer_is_near_the_truth_or_warned_of(spoil, seed):
    rng = np.random.default_rng([seed, *spoil.__name__.encode()])
    people, passed = Population(rng), ON_THE_WAY[seed % len(ON_THE_WAY)]
    sound, spoilt = passed(people.table(["qx"])), passed(table := spoil(people, rng))
    wrong = []
    for name, arguments, answer in QUESTIONS:
        truth, result = addin.call(name, sound, *arguments), addin.call(name, spoilt, *arguments)
        assert not is_warned(truth), truth[0]
        if not is_warned(result) and answer(result) not in ("", pytest.approx(answer(truth), rel=NEAR)):
            wrong.append(f"{name}{arguments}: {answer(result):.4g} for {answer(truth):.4g}")
    assert not wrong, f"{table[0]} {table[1]} to {table[-1]}: {wrong}"


@pytest.mark.parametrize("seed", range(12))
def test_what_lies_inside_a_cut_table_is_answered(seed):
    rng = np.random.default_rng(seed)
    people, last = Population(rng), int(rng.integers(36, 90))
    table = people.table([["qx"], ["mx"], ["lx"]][seed % 3], AGES[20 : last + 1])
    for source in (table, addin.call("LIFETABLE", table)):
        assert bare(addin.call("SURVIVAL_PROB", source, 25, last - 25)) == pytest.approx(
            people.lx[last] / people.lx[25]
        )
        claims = people.dx[25:last] @ 1.04 ** -np.arange(1.0, last - 24) / people.lx[25]
        assert bare(addin.call("LIFE_ASSURANCE", source, 25, 0.04, f"term={last - 25}")) == pytest.approx(
            claims
        )
