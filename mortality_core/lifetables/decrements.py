"""Multiple decrements: each cause among the others, alone, and deleted."""

from dataclasses import replace

import numpy as np

from mortality_core.arrays import Floats, objects, ratio
from mortality_core.lifetables.building import AxChoice, life_table
from mortality_core.lifetables.closing import Closing
from mortality_core.lifetables.engine import Schedule
from mortality_core.lifetables.separation_factors import constant_force_share
from mortality_core.lifetables.table import alike_groups
from mortality_core.tables.causes import ALL_CAUSES, by_cause
from mortality_core.tables.table import Table


def decrement_table(
    table: Table,
    *,
    source: str | None = None,
    remainder: str | None = None,
    radix: float | None = None,
    ax: AxChoice = "auto",
    close: Closing = "auto",
) -> Table:
    """By cause and age: `qx` (dependent), `qx_single` (associated), `dx`, `ex_deleted` and `gain`.

    The cause "All causes" comes last, with the table's own `ex`, which every row repeats.
    """
    causes = by_cause(table, source, remainder)
    life = life_table(causes.total, radix=radix, ax=ax, close=close)
    rows = causes.total.starts[life.group_of_row] + np.arange(len(life)) - life.starts[life.group_of_row]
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
    remarks[:-1][np.isnan(deleted[:-1]) & life.is_last] = (
        "Without this cause nobody would die at the last age."
    )
    flat = {name: np.broadcast_to(values, share.shape).ravel() for name, values in columns.items()}
    group = (life.group_of_row * len(names) + np.arange(len(names))[:, None]).ravel()
    notes = (*life.notes, "Causes are independent, and each keeps its share of the force within an interval.")
    return replace(Table(flat, others={"note": remarks.ravel()}), sex=life.sex, notes=notes).regrouped(
        keys, group
    )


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
        np.concatenate([qx, np.ones(last_ex.shape)], axis=-1),
        np.concatenate([closed_ax, last_ex], axis=-1),
    )
    return Schedule(table.age, table.n, left * table.mx, qx, ax).ex
