"""Multiple decrements: each cause among the others, alone, and deleted."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mortality_core.arrays import Floats, combined_codes, factorize, objects, ratio
from mortality_core.errors import MortalityError
from mortality_core.lifetables.building import AxChoice, rows_in, table_of_exits
from mortality_core.lifetables.closing import Closing
from mortality_core.lifetables.engine import Schedule
from mortality_core.lifetables.separation_factors import constant_force_share
from mortality_core.lifetables.service_tables import is_independent, is_other_than_death, stacked_decrements
from mortality_core.lifetables.table import LifeTable, alike_groups
from mortality_core.presentation import Presentable
from mortality_core.tables import Table, read_table
from mortality_core.tables.causes import ALL_CAUSES, ByCause, by_cause, is_all_causes
from mortality_core.tables.files import read_grid
from mortality_core.tables.sources import TableLike, as_table

# The hazard that stands for a probability of 1.
_CERTAIN = 1e15


def decrement_table(
    table: TableLike,
    *,
    source: str | None = None,
    remainder: str | None = None,
    radix: float | None = None,
    ax: AxChoice = "auto",
    close: Closing = "auto",
    independent: bool | None = None,
) -> Table:
    """A multiple-decrement table: each cause among the others, on its own, and deleted.

    Parameters
    ----------
    table : DataFrame, path or Table
        Ages and causes, with deaths and exposure, mx, qx, or dx beside lx. The causes may be a column
        headed cause, or a column each, as in a service table.
    source : str, optional
        What the causes' values are: "deaths", "mx", "qx" or "dx".
    remainder : str, optional
        Makes what the causes leave of a given total a cause of this name.
    radix, ax, close
        As for `life_table`.
    independent : bool, optional
        Whether given qx are of each cause on its own. By default they are if their names say so, as q′ does.

    Returns
    -------
    Table
        By cause and age: `qx` (dependent), `qx_single` (independent), `dx`, `ex`, `ex_deleted` and `gain`.
        The cause "All causes" comes last.

    Examples
    --------
    >>> import mortality_core as mc
    >>> service = {"age": [63, 64], "lx": [1000, 800], "death": [50, 20], "retirement": [150, 780]}
    >>> mc.decrement_table(service)["qx"].round(3).tolist()
    [0.05, 0.025, 0.15, 0.975, 0.2, 1.0]
    """
    if not isinstance(table, Presentable):
        table = read_table(
            stacked_decrements(read_grid(Path(table) if isinstance(table, str) else table), source)
        )
    causes = by_cause(_dependent(as_table(table), source, independent), source, remainder)
    life = _all_decrements(causes, radix, ax, close)
    rows = rows_in(causes.total, life)
    share = _shares(causes.values[:, rows], life)
    deleted = np.empty(share.shape)
    for _, block in alike_groups(life):
        deleted[:, block] = _without(life.schedule(block), 1 - share[:, block])
    share, deleted = np.vstack([share, np.ones(len(life))]), np.vstack([deleted, np.full(len(life), np.nan)])
    columns = {
        "age": life.age,
        "n": life.n,
        "qx": share * life["qx"],
        "qx_single": 1 - life["px"] ** share,
        "dx": share * life["dx"],
        "ex": life["ex"],
        "ex_deleted": deleted,
        "gain": deleted - life["ex"],
    }
    names = objects([*causes.names, ALL_CAUSES])
    keys = {name: np.tile(labels, len(names)) for name, labels in life.keys.items()}
    keys["cause"] = np.repeat(names, len(life))
    remarks = np.full(share.shape, "", object)
    remarks[-1] = life.row_notes
    remarks[:-1][np.isnan(deleted[:-1]) & life.is_last & (life["qx"] == 1)] = (
        "Without this cause nobody would die at the last age."
    )
    flat = {name: np.broadcast_to(values, share.shape).ravel() for name, values in columns.items()}
    group = (life.group_of_row * len(names) + np.arange(len(names))[:, None]).ravel()
    notes = (*life.notes, "Causes are independent, and each keeps its share of the force within an interval.")
    return replace(Table(flat, others={"note": remarks.ravel()}), sex=life.sex, notes=notes).regrouped(
        keys, group
    )


def _dependent(table: Table, source: str | None, independent: bool | None) -> Table:
    """Probabilities of each cause on its own as those among the others, with the forces in fixed shares."""
    has_probabilities = "cause" in table.keys and "qx" in table and source in (None, "qx")
    if not has_probabilities or (source is None and ("mx" in table or "deaths" in table)):
        if independent is not None:
            raise MortalityError("independent= is for probabilities, but the causes have no qx. Remove it.")
        return table
    labels = set(table.keys["cause"][table.starts])
    is_cause = ~np.isin(table.keys["cause"], [label for label in labels if is_all_causes(label)])
    if not (any(map(is_independent, labels)) if independent is None else independent):
        said = "qx is taken as dependent: each cause's among the others. independent=true says otherwise."
        return table.noted(said) if independent is None else table
    qx = table["qx"]
    table.require("qx", ~((qx < 0) | (qx > 1)), "it must lie between 0 and 1. Correct that cell.")
    others = [factorize(labels)[0] for name, labels in table.keys.items() if name != "cause"]
    place = combined_codes([*others, np.unique(table.age, return_inverse=True)[1]], len(table))
    hazard = is_cause * np.where(qx < 1, -np.log1p(-np.where(qx < 1, qx, 0)), _CERTAIN * qx)
    total = np.bincount(place, np.nan_to_num(hazard))[place]
    dependent = np.where(is_cause, ratio(hazard, total, 0), 1) * -np.expm1(-total)
    note = "qx was given for each cause on its own, and is here each cause's among the others."
    return replace(table, columns={**table.columns, "qx": dependent}).noted(note)


def _all_decrements(causes: ByCause, radix: float | None, ax: AxChoice, close: Closing) -> LifeTable:
    total = causes.total
    if "qx" in total:
        # Probabilities that add up to 1 may miss it in the last digit.
        qx = np.where(np.abs(total["qx"] - 1) < 1e-9, 1, total["qx"])
        total = replace(total, columns={**total.columns, "qx": qx})
    if radix is None and "lx" in total and total.group_count == 1:
        radix = float(total["lx"][0])
    are_deaths = not any(map(is_other_than_death, causes.names))
    return table_of_exits(total, None, radix, ax, close, are_deaths=are_deaths)


def _shares(values: Floats, life: Table) -> Floats:
    """Each cause's share of the deaths. A last row with none of its own takes the shares before it."""
    values = np.nan_to_num(values)
    total = values.sum(axis=0)
    rows = np.arange(len(total))
    latest = np.maximum.accumulate(np.where(total > 0, rows, 0))
    source = np.where(life.is_last, latest, rows)
    return ratio(values[:, source], total[source], 0)


def _without(table: Schedule, left: Floats) -> Floats:
    """ex when the force is cut to the share `left`. ax moves as it would under a constant force."""
    n, ax = table.n[:-1], table.ax[..., :-1]
    hazard = -np.log1p(-np.minimum(table.qx[..., :-1], 1 - 1e-16))
    qx = -np.expm1(-left[..., :-1] * hazard)
    later = constant_force_share(left[..., :-1] * hazard) - constant_force_share(hazard)
    closed_ax = np.clip(ax + n * later, 0, n)
    last_left = np.where(left[..., -1:] > 1e-12, left[..., -1:], 0) if np.isinf(table.n[-1]) else 1
    last_ex = np.broadcast_to(ratio(table.ax[..., -1:], last_left), (*qx.shape[:-1], 1))
    qx, ax = (
        np.concatenate([qx, np.broadcast_to(table.qx[..., -1:], last_ex.shape)], axis=-1),
        np.concatenate([closed_ax, last_ex], axis=-1),
    )
    return Schedule(table.age, table.n, left * table.mx, qx, ax).ex
