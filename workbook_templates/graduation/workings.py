"""The graduation report's workings for one group: the data, and each candidate's curve, in live formulas."""

import re

import numpy as np

from mortality_core.diagnostics import Observations
from mortality_core.graduation import Candidate, Contest
from mortality_core.laws import LawFit
from workbook_templates.kit import Block, Column, Formula, Sheet
from workbook_templates.kit.styles import RATE

# Gauss's three-point rule, by which the add-in integrates a law of the force over a year of age.
_NODES = ("=(1-SQRT(3/5))/2", "=1/2", "=(1+SQRT(3/5))/2")
_WEIGHTS = ("=5/18", "=8/18", "=5/18")
_NOT_LIVE = "In age groups its rates are chained year by year, so they stand as values, not formulas."
_HUMP = "D*EXP(-E*LN(x/F)^2)"


def data_table(sheet: Sheet, seen: Observations, quantile: str) -> Block:
    """The inputs, and with counts the crude rates between Byar's limits. `quantile` is a cell."""
    columns = [Column("age", seen.age, role="input"), Column("n", seen.n, role="input")]
    if seen.deaths is None or seen.exposure is None:
        return sheet.table([*columns, Column(seen.kind, seen.values, RATE, "input", "crude")], freeze=True)
    whole = "#,##0" if not (np.nan_to_num(seen.deaths) % 1).any() else "#,##0.0"
    lower = f"[deaths]*MAX(0,1-1/(9*[deaths])-{quantile}/(3*SQRT([deaths])))^3/[exposure]"
    upper = f"([deaths]+1)*(1-1/(9*([deaths]+1))+{quantile}/(3*SQRT([deaths]+1)))^3/[exposure]"
    columns += [
        Column("deaths", seen.deaths, whole, "input"),
        Column("exposure", seen.exposure, "#,##0.0", "input"),
        Column("Crude mx", Formula('=IF([exposure]>0,[deaths]/[exposure],"")'), RATE, key="crude"),
        Column("Lower bound", Formula(f'=IF([exposure]>0,IF([deaths]>0,{lower},0),"")'), RATE, key="lower"),
        Column("Upper bound", Formula(f'=IF([exposure]>0,{upper},"")'), RATE, key="upper"),
    ]
    return sheet.table(columns, freeze=True)


def scatter_limits(
    sheet: Sheet, data: Block, ranking: Block, index: int, quantile: str, capped: bool
) -> Block:
    """With rates alone: limits from the scatter of the crude rates about the candidate in row `index`."""
    deviance, ages, parameters = (ranking.cell(key, index) for key in ("deviance", "n", "k"))
    [scatter] = sheet.figures(
        [("Scatter", Formula(f"=SQRT({deviance}/MAX({ages}-{parameters},1))"), "0.0000")]
    )
    crude = data.each("crude")
    upper = f"{crude}*EXP({quantile}*{scatter})"
    columns = [
        Column(
            "Lower bound",
            [Formula(f'=IF({crude}>0,{crude}/EXP({quantile}*{scatter}),"")')] * data.height,
            RATE,
            key="lower",
        ),
        Column(
            "Upper bound",
            Formula(f'=IF({crude}>0,{f"MIN(1,{upper})" if capped else upper},"")'),
            RATE,
            key="upper",
        ),
    ]
    return sheet.table(columns, beside=data)


def describe_fit(sheet: Sheet, one: Candidate) -> dict[str, str]:
    """Write a candidate's notes and a law's parameters, and give the cell of each parameter."""
    fit = one.law
    sheet.heading(f"{one.name}: {fit.law.formula}" if fit else one.name)
    as_values = [_NOT_LIVE] if fit and not is_live(one) else []
    sheet.paragraphs([*one.fitted.notes, *as_values])
    if fit is None:
        return {}
    names = list(fit.parameters)
    block = sheet.table(
        [
            Column("Parameter", names),
            Column("Value", list(fit.parameters.values()), "0.00000E+00", "computed"),
            Column("Standard error", [fit.std_errors[name] for name in names], "0.00E+00", "computed"),
        ]
    )
    return {name: block.cell("Value", row) for row, name in enumerate(names)}


def _law_at(fit: LawFit, cells: dict[str, str], age: str) -> str:
    text = fit.law.formula.partition("=")[2].replace(" ", "").replace(_HUMP, f"IF(x>0,{_HUMP},0)")
    return re.sub(r"\b[A-Zx]\b", lambda found: age if found[0] == "x" else cells[found[0]], text)


def is_live(one: Candidate) -> bool:
    """Whether a formula gives the curve. In an age group, only a force read at the middle is that short."""
    seen = one.fitted.observed
    at_middle = one.law is not None and one.law.law.models == "mu" and seen.kind == "mx"
    return at_middle or (one.law is not None and bool(((seen.n == 1) | np.isinf(seen.n)).all()))


def _rate_columns(one: Candidate, index: int, cells: dict[str, str], rule: Block | None) -> list[Column]:
    key, seen, heading = f"rate{index}", one.fitted.observed, f"{one.name} {one.fitted.observed.kind}"
    if one.law is None or not is_live(one):
        return [Column(heading, one.fitted.values, RATE, "computed", key)]
    models, leading = one.law.law.models, []

    def closed_rows(text: str, open_value: float | None = None) -> list[Formula | float | None]:
        return [open_value if np.isinf(n) else Formula(f"={text}") for n in seen.n]

    if models == "mu" and seen.kind == "qx" and rule is not None:
        for node in range(len(_NODES)):
            force = _law_at(one.law, cells, f"([age]+{rule.cell('node', node)})")
            leading.append(
                Column(f"{one.name} mu, point {node + 1}", closed_rows(force), RATE, key=f"mu{index}{node}")
            )
        text = (
            "1-EXP(-(" + "+".join(f"{rule.cell('weight', i)}*[{c.key}]" for i, c in enumerate(leading)) + "))"
        )
    elif models == "mu":
        text = _law_at(one.law, cells, "([age]+[n]/2)")
    elif models == "qx" and seen.kind == "qx":
        text = _law_at(one.law, cells, "[age]")
    else:
        law = f"law{index}"
        leading.append(
            Column(f"{one.name} {models}", closed_rows(_law_at(one.law, cells, "[age]")), RATE, key=law)
        )
        from_odds = f"LN(1+[{law}])" if seen.kind == "mx" else f"[{law}]/(1+[{law}])"
        text = from_odds if models == "odds" else f"-LN(1-[{law}])"
    return [*leading, Column(heading, closed_rows(text, float(one.fitted.values[-1])), RATE, "computed", key)]


def integration_rule(sheet: Sheet, contest: Contest) -> Block | None:
    """The points and weights that turn a force into qx, if any candidate needs them."""
    forces = [one for one in contest.candidates if one.law and one.law.law.models == "mu" and is_live(one)]
    if not forces or contest.observed.kind != "qx":
        return None
    sheet.heading("From a force to qx: Gauss's rule within each year of age")
    return sheet.table(
        [
            Column("Point", [f"Point {node + 1}" for node in range(len(_NODES))]),
            Column("Part of the year", list(map(Formula, _NODES)), RATE, key="node"),
            Column("Weight", list(map(Formula, _WEIGHTS)), RATE, key="weight"),
        ]
    )


def curves_table(
    sheet: Sheet, contest: Contest, data: Block, cells: list[dict[str, str]], rule: Block | None
) -> Block:
    """The columns rate0, z0 and part0: the first candidate's rates, residuals and deviances; and so on."""
    seen = contest.observed
    columns = [
        Column("age", [Formula(f"={data.each('age')}")] * len(seen.age)),
        Column("n", Formula(f'=IF({data.each("n")}>0,{data.each("n")},"")')),
        Column("In the ranking", contest.rows.astype(int), role="computed", key="used"),
    ]
    for index, one in enumerate(contest.candidates):
        columns += _rate_columns(one, index, cells[index], rule)
        rate = f"[rate{index}]"
        if seen.has_counts:
            deaths, due = data.each("deaths"), f"[due{index}]"
            expected = Formula(f"={rate}*{data.each('exposure')}")
            columns.append(Column(f"{one.name} expected deaths", expected, "#,##0.00", key=f"due{index}"))
            residual = f"({deaths}-{due})/SQRT({due})"
            part = f"2*(IF({deaths}>0,{deaths}*LN({deaths}/{due}),0)-{deaths}+{due})"
        else:
            residual, part = f"LN({data.each('crude')}/{rate})", f"[z{index}]^2"
        columns += [
            Column(f"{one.name} residual", Formula(f'=IF([used]=1,{residual},"")'), "0.000", key=f"z{index}"),
            Column(f"{one.name} deviance", Formula(f"=IF([used]=1,{part},0)"), "0.0000", key=f"part{index}"),
        ]
    return sheet.table(columns, freeze=True)
