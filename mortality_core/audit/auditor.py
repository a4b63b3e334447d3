"""The audit of a printed life table."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Booleans, Floats, Objects
from mortality_core.audit.conventions import ax_is_a_share, opened, with_assumed_ax
from mortality_core.audit.findings import Audit, AuditFinding
from mortality_core.audit.force_of_mortality import audit_force
from mortality_core.audit.identities import COLUMNS
from mortality_core.audit.ledger import Ledger
from mortality_core.audit.plausibility import Rates, implausible, inhuman, probabilities_in_line, rates_of
from mortality_core.audit.repair_search import BeyondRepairError, diagnosed
from mortality_core.audit.repairs import Repair, Scope
from mortality_core.audit.root_causes import Case, explained, polished
from mortality_core.audit.rounding import printed_units, usual_units
from mortality_core.errors import MortalityError, listed
from mortality_core.limits import require_at_most
from mortality_core.tables import Table
from mortality_core.tables.cells import number_of
from mortality_core.tables.rates import exposure_column
from mortality_core.tables.sources import TableLike, as_table
from mortality_core.tables.table import naming_advice

MAX_AGES = 400
_AUDITED = (*COLUMNS, "mux", "deaths", "exposure")


def audit_table(table: TableLike) -> Audit:
    """What is wrong or unlikely in one life table, with each root cause reported once.

    Errors come from the identities between the columns, allowing for rounding. Warnings come from
    comparing each rate with those at the ages beside it, allowing for sampling noise.

    Parameters
    ----------
    table : DataFrame, path or Table
        Age, and any of lx, dx, qx, px, mx, ax, Lx, Tx, ex, mux, deaths and exposure, as printed.

    Returns
    -------
    Audit
        Its `findings`, of which some are `errors` and `warnings`, and the `corrected` columns.

    Examples
    --------
    >>> import mortality_core as mc
    >>> audit = mc.audit_table(mc.bundled_table("Kenya assured female"))
    >>> [warning.age for warning in audit.warnings]
    [63.0, 65.0, 66.0]
    """
    table = as_table(table).single("An audit")
    require_at_most(len(table), MAX_AGES, "The number of ages to audit", "Keep fewer with ages=.")
    age, n, printed = table.age, table.n, _printed_columns(table)
    mux = printed.pop("mux", None)
    in_shares = "ax" in printed and ax_is_a_share(age, n, printed["ax"])
    # Wild cells overflow, and the infinities that result simply fail their identities.
    with np.errstate(all="ignore"):
        ledger, assumed = opened(age, n, printed, in_shares)
        checks = int(ledger.holds.sum() + ledger.broken.sum())
        closed = any(trial.identity.last_row_only for trial in ledger.trials)
        try:
            mended, repairs, findings = _audited(age, ledger, assumed, list(printed))
        except BeyondRepairError:
            return Audit(
                (_beyond_repair(age, ledger, list(printed)),), {}, ledger.values["ax"], checks, closed
            )
        corrected, doubtful = _corrected(printed, ledger, mended, assumed), _doubtful(mended, repairs)
        if mux is not None:
            of_force, corrected["mux"] = audit_force(age, mux, mended, doubtful)
            findings += of_force
        rates = rates_of(age, mended, corrected.get("mux"), doubtful)
        warnings = [w for w in implausible(rates) if not _is_at_an_error(w, findings)]
    if in_shares:
        findings = [_in_shares(finding, age, n) for finding in findings]
    if not any(finding.severity == "error" for finding in findings):
        findings += inhuman(table)
    findings += warnings + _gaps(age, n, ledger.joined)
    findings.sort(key=lambda one: (one.age, _AUDITED.index(one.column) if one.column in _AUDITED else -1))
    findings += _little_tested(table, list(corrected), ledger, rates)
    expected = probabilities_in_line(rates, warnings)
    return Audit(tuple(findings), corrected, mended.values["ax"], checks, closed, len(rates.rows), expected)


def _printed_columns(table: Table) -> dict[str, Floats]:
    printed = {name: table[name] for name in _AUDITED if name in table}
    if not printed:
        raise MortalityError(
            f"The table has {listed([*table.measures, *table.others], 80)} but nothing to audit. "
            f"Head its columns {listed(COLUMNS)} or mux."
        )
    people = exposure_column(table)
    return printed if people is None or people in table.faults else {**printed, "exposure": table[people]}


def _is_at_an_error(warning: AuditFinding, findings: list[AuditFinding]) -> bool:
    """Whether a corrected cell, or the one beside it, may be the whole cause of a warning."""
    return any(
        one.severity == "error" and one.to_age - one.age <= 1 and one.age - 1 <= warning.age <= one.to_age
        for one in findings
    )


def _beyond_repair(age: Floats, ledger: Ledger, columns: list[str]) -> AuditFinding:
    broken = int(ledger.broken.any(axis=0).sum())
    what = f"Its columns disagree in {broken} of {len(age)} rows" if broken else "Many values are impossible"
    text = (
        f"The table is beyond repair. {what}, so no single cause can be named. Check that each heading is "
        "over the right column, and that the rows were not sorted one column at a time."
    )
    column = max(columns, key=lambda name: ledger.suspicion(name).sum())
    return AuditFinding("error", "beyond-repair", column, float(age[0]), float(age[-1]), np.nan, np.nan, text)


def _little_tested(table: Table, read: list[str], ledger: Ledger, rates: Rates) -> list[AuditFinding]:
    """A note, if the lack of findings would promise more than was tested."""
    tested = np.asarray((ledger.holds | ledger.broken).any(axis=0))
    # Rates implied by ex alone are too blurred to show much.
    tested[rates.rows] |= not rates.printed.keys().isdisjoint((rates.column, "lx"))
    unread = [name for name, cells in table.others.items() if _mostly_numbers(cells)]
    if 2 * tested.sum() > len(table) and (len(unread) < max(len(read), 2)):
        return []
    example = naming_advice(dict.fromkeys(unread[:1], "lx"))
    missed = f" These were not recognised: {listed(unread, 50)}. Name them, as in {example}."
    reason = "A test needs two columns that depend on each other, or rates at five ages or more."
    text = f"Little could be tested. The audit read only {listed(read)}.{missed if unread else f' {reason}'}"
    return [AuditFinding("note", "untested", read[0], table.age[0], table.age[-1], np.nan, np.nan, text)]


def _mostly_numbers(cells: Objects) -> bool:
    return 2 * sum(number_of(cell) is not None for cell in cells) > len(cells)


def _audited(
    age: Floats, ledger: Ledger, assumed: Booleans, columns: list[str]
) -> tuple[Ledger, list[Repair], list[AuditFinding]]:
    suspects = {name: ~np.isnan(ledger.values[name]) & ~(assumed & (name == "ax")) for name in columns}
    typical = {name: usual_units(ledger.allowances[name]) for name in columns}
    usual = {name: np.clip(ledger.allowances[name], unit, 10 * unit) for name, unit in typical.items()}
    mended, repairs = diagnosed(ledger, Scope(age, suspects, usual, assumed))
    repairs = [r for r in repairs if not (r.way == "cell" and r.column == "ax" and assumed[r.rows[0]])]
    if not repairs:
        return mended, [], []
    mended = polished(with_assumed_ax(mended, age, assumed), repairs)
    units = {
        name: usual_units(
            printed_units(
                np.where(suspects[name].any() and assumed & (name == "ax"), np.nan, ledger.values[name])
            )
        )
        for name in columns
    }
    if "ax" in units:
        units["ax"] = np.minimum(units["ax"], 0.01)
    findings = explained(Case(age, ledger, mended, units), repairs)
    return mended, repairs, [f for f in findings if f.kind != "convention" or f.printed != f.expected]


def _corrected(
    printed: dict[str, Floats], before: Ledger, after: Ledger, assumed: Booleans
) -> dict[str, Floats]:
    """The mended columns, with the cells that the audit passed over as they were printed."""
    return {
        name: np.where(np.isnan(before.values[name]) | (assumed & (name == "ax")), cells, after.values[name])
        for name, cells in printed.items()
    }


def _doubtful(ledger: Ledger, repairs: list[Repair]) -> Booleans:
    doubtful = ~ledger.heeded
    for repair in (
        repair for repair in repairs if repair.followed or repair.way in ("range", "guess", "rows", "none")
    ):
        doubtful[max(repair.rows[0] - 1, 0) : repair.rows[-1] + 1] = True
    return doubtful


def _in_shares(finding: AuditFinding, age: Floats, n: Floats) -> AuditFinding:
    """A finding on ax, back in the unit that the table prints."""
    width = float(n[np.searchsorted(age, finding.age)])
    if finding.column != "ax" or np.isinf(width):
        return finding
    explanation = f"In years: {finding.explanation}"
    return replace(
        finding, printed=finding.printed / width, expected=finding.expected / width, explanation=explanation
    )


def _gaps(age: Floats, n: Floats, joined: Booleans) -> list[AuditFinding]:
    return [
        AuditFinding(
            "note",
            "gap",
            "age",
            float(age[row] + n[row]),
            float(age[row + 1]),
            np.nan,
            np.nan,
            "No row covers these ages, so nothing was checked across them.",
        )
        for row in np.flatnonzero(~joined[:-1])
    ]
