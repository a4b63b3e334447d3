"""The audit of a printed life table."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Booleans, Floats
from mortality_core.audit.conventions import ax_is_a_share, opened, with_assumed_ax
from mortality_core.audit.findings import Audit, AuditFinding
from mortality_core.audit.force_of_mortality import audit_force
from mortality_core.audit.identities import COLUMNS
from mortality_core.audit.ledger import Ledger
from mortality_core.audit.repair_search import diagnosed
from mortality_core.audit.repairs import Repair, Scope
from mortality_core.audit.root_causes import Case, explained, polished
from mortality_core.audit.rounding import printed_units, usual_units
from mortality_core.errors import MortalityError, listed
from mortality_core.limits import require_at_most
from mortality_core.tables import Table

MAX_AGES = 400
_AUDITED = (*COLUMNS, "mux", "deaths", "exposure")


def audit_table(table: Table) -> Audit:
    """The root causes of what is wrong in one life table, by the identities between its columns."""
    table = table.single("An audit")
    require_at_most(len(table), MAX_AGES, "The number of ages to audit", "Keep fewer with ages=.")
    age, n = table.age, table.n
    printed = {name: table[name] for name in _AUDITED if name in table}
    if not printed:
        raise MortalityError(
            f"The table has {listed([*table.measures, *table.others], 80)} but nothing to audit. "
            f"Head its columns {listed(COLUMNS)} or mux."
        )
    mux = printed.pop("mux", None)
    in_shares = "ax" in printed and ax_is_a_share(age, n, printed["ax"])
    # Wild cells overflow, and the infinities that result simply fail their identities.
    with np.errstate(all="ignore"):
        ledger, assumed = opened(age, n, printed, in_shares)
        mended, repairs, findings = _audited(age, ledger, assumed, list(printed))
        corrected = _corrected(printed, ledger, mended, assumed)
        if mux is not None:
            of_force, corrected["mux"] = audit_force(age, mux, mended, _doubtful(mended, repairs))
            findings += of_force
    if in_shares:
        findings = [_in_shares(finding, age, n) for finding in findings]
    findings += _gaps(age, n, ledger.joined)
    return Audit(
        tuple(
            sorted(
                findings,
                key=lambda finding: (
                    finding.age,
                    _AUDITED.index(finding.column) if finding.column in _AUDITED else -1,
                ),
            )
        ),
        corrected,
        mended.values["ax"],
        int(ledger.holds.sum() + ledger.broken.sum()),
        any(trial.identity.last_row_only for trial in ledger.trials),
    )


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
    return (
        mended,
        repairs,
        [
            f
            for f in explained(Case(age, ledger, mended, units), repairs)
            if f.kind != "convention" or f.printed != f.expected
        ],
    )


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
