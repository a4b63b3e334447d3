"""What a table may legitimately choose: its ax, how it ends, and what it prints once nobody is left."""

import numpy as np

from mortality_core.arrays import Booleans, Floats, ratio
from mortality_core.audit.identities import (
    CLOSING,
    COLUMNS,
    OBSERVED_RATE,
    SIGNS_OF_CLOSING,
    among,
    identities_between,
)
from mortality_core.audit.ledger import Columns, Ledger, down
from mortality_core.audit.rounding import allowance, printed_units
from mortality_core.lifetables.building import DEFAULT_RADIX
from mortality_core.lifetables.separation_factors import AxRule, constant_force_share, separation_factors

_AX_RULES: tuple[AxRule, ...] = ("midpoint", "andreev-kingkade", "constant")
# Shares of an interval by which ax may stray from its rule, before the table's own scatter is added.
_LEEWAY_SINGLE, _LEEWAY_GROUP, _LEEWAY_UNKNOWN = 0.03, 0.15, 0.25
_CHILDHOOD_ENDS = 5
_COARSE = 0.002
_EXACT_HALF = 0.005
_CONVINCING_ROWS = 15
_FREE_OF_COUNTS = frozenset(("n", "ax", "qx", "px", "mx", "ex"))
_ROWS_A_FAULT_REACHES = 3


def ax_is_a_share(age: Floats, n: Floats, ax: Floats) -> bool:
    """Whether ax is given as a share of each interval, as Chiang does, and not in years."""
    wide = ax[:-1][(n[:-1] >= 4) & (age[:-1] >= _CHILDHOOD_ENDS) & ~np.isnan(ax[:-1])]
    return len(wide) > 1 and bool(np.median(wide) < 1)


def opened(age: Floats, n: Floats, printed: Columns, in_shares: bool) -> tuple[Ledger, Booleans]:
    """The ledger of a printed table under the conventions that it follows, and where its ax is assumed."""
    count = len(age)
    values = _without_padding(printed)
    allowances = {name: allowance(cells, printed_units(cells)) for name, cells in values.items()}
    if "ax" in values:
        values["ax"], allowances["ax"] = _given_ax(n, values["ax"], allowances["ax"], in_shares)
    present = frozenset(values)
    filled = frozenset(name for name in values if not np.isnan(printed[name][:-1]).any())
    values = {"ax": np.full(count, np.nan), **values, "rest": np.zeros(count)}
    allowances = {"ax": np.ones(count), **allowances, "rest": np.full(count, 1e-12)}
    ledger = Ledger(values, allowances, np.abs(down(age, 1) - age - n) < 1e-6, np.ones(count, bool))
    rest = _share_outliving(ledger, present)
    # A last row may be an open interval without saying so; only a qx below 1 gives it a width.
    has_width = rest is None and np.isfinite(n[-1]) and (_last(values, "qx") < 1 or _last(values, "px") > 0)
    values["n"] = np.append(n[:-1], n[-1] if has_width else np.nan)
    allowances["rest"] = np.full(count, rest or 1e-12)
    identities = identities_between(present, filled)
    if rest is not None:
        identities += among(CLOSING, {*present, "rest"})
    if OBSERVED_RATE.columns <= present and ledger.trial(OBSERVED_RATE).holds.mean() > 0.75:
        # Graduated rates rightly differ from deaths over exposure, so most rows must agree first.
        identities += (OBSERVED_RATE,)
    assumed = np.isnan(values["ax"]) & ~np.isnan(values["n"])
    ledger = _with_inherited_rounding(ledger.tried(identities), age, assumed)
    return _with_exact_halves(with_assumed_ax(ledger, age, assumed), assumed), assumed


def _with_exact_halves(ledger: Ledger, assumed: Booleans) -> Ledger:
    """A long run of 0.5 in ax has no neighbours to show its lost zeros, but the other columns can."""
    ax, allowed = ledger.values["ax"], ledger.allowances["ax"]
    halves = ~assumed & (ax == ledger.values["n"] / 2) & (allowed > _EXACT_HALF)
    if halves.sum() < _CONVINCING_ROWS:
        return ledger
    exact = ledger.changed("ax", ax, np.where(halves, _EXACT_HALF / 10, allowed))
    if (exact.broken & ~ledger.broken).any(axis=0).sum() > 2:
        return ledger
    return ledger.changed("ax", ax, np.where(halves, _EXACT_HALF, allowed))


def _with_inherited_rounding(ledger: Ledger, age: Floats, assumed: Booleans) -> Ledger:
    """Rates worked out from rounded counts are no better than those, however many digits they show."""
    values = ledger.values
    if "lx" in values:
        counts = [ledger.allowances[name] for name in ("lx", "dx") if name in values]
        blur = np.minimum(np.maximum.reduce(counts) / np.abs(values["lx"]), 1)
    else:
        hazard = _rough_hazard(ledger)
        blur = np.minimum(np.exp(np.cumsum(hazard) - hazard) / DEFAULT_RADIX, 1)
    loose = strict = with_assumed_ax(ledger, age, assumed)
    rates = [name for name in ("qx", "px", "mx", "ex") if name in values]
    for name in rates:
        growth = {"mx": (1 + np.abs(values[name])) ** 2, "ex": 2 + np.abs(values[name])}.get(name, 1)
        loose = loose.changed(name, values[name], ledger.allowances[name] + np.nan_to_num(blur * growth))
    if (values["n"] > 1).any():
        # An abridged table has too few rows to show which way they were worked out.
        for name in rates:
            most = np.where(blur > _COARSE, np.inf, 3 * ledger.allowances[name])
            ledger = ledger.changed(name, values[name], np.minimum(loose.allowances[name], most))
    for old, new in zip(strict.trials, loose.trials, strict=True):
        # Honest rounding uses at most half of a tolerance, and one wrong cell strains only its own rows.
        reach = 1 + max(rows for _, rows in old.identity.terms)
        if old.identity.columns <= _FREE_OF_COUNTS and ((old.strain > 0.51) & new.holds).sum() > reach:
            return loose
    return ledger


def _given_ax(n: Floats, ax: Floats, allowed: Floats, in_shares: bool) -> tuple[Floats, Floats]:
    """The printed ax in years, and its allowance."""
    years = np.where(np.isfinite(n) & in_shares, n, 1)
    # An open interval's ax is often a mere filler.
    is_filler = ax[-1] in (0, 0.5, 1, n[len(n) - 2] / 2)
    return np.append((ax * years)[:-1], np.nan if is_filler else ax[-1] * years[-1]), allowed * years


def _last(values: Columns, name: str) -> float:
    return values[name][-1] if name in values else np.nan


def _without_padding(printed: Columns) -> dict[str, Floats]:
    """Blank the rates of last rows that nobody reaches, where publishers print 0 or 1 to fill the space."""
    values = dict(printed)
    rates = [name for name in ("qx", "px", "mx", "ex") if name in values]
    if not rates:
        return values
    padding = np.logical_and.reduce([np.isin(np.nan_to_num(values[name]), (0, 1)) for name in rates])
    if "lx" in values:
        padding &= ~(values["lx"] > 0)
    padding = np.logical_and.accumulate(padding[::-1])[::-1]
    if "lx" not in values and padding.any():
        padding[padding.argmax()] = False
    return values | {
        name: np.where(padding, np.nan, values[name]) for name in (*rates, "ax") if name in values
    }


def _share_outliving(ledger: Ledger, present: frozenset[str]) -> float | None:
    """If the last row shows that nobody outlives it, the share who could unseen; None if it is cut off."""
    trials = [ledger.trial(sign) for sign in among(SIGNS_OF_CLOSING, {*present, "rest"})]
    shares = [ratio(t.tolerance[-1], abs(t.slopes["rest", 0][-1]), 1) for t in trials if t.holds[-1]]
    if not shares or min(shares) > 0.05:
        return None
    surviving = np.fmax(1 - _last(ledger.values, "qx"), _last(ledger.values, "px"))
    return None if 0 < surviving <= 3 * min(shares) else 10 * float(min(shares))


def probabilities(ledger: Ledger) -> tuple[Floats, Floats]:
    """qx by whichever columns give it most precisely, and its allowance; NaN where none does."""
    blank = np.full(len(ledger), np.nan)
    lx, dx, qx, px, mx, ax, _, _, ex = (ledger.values.get(name, blank) for name in COLUMNS)
    unit, n = {name: ledger.allowances.get(name, blank) for name in COLUMNS}, ledger.values["n"]
    ax = np.where(np.isnan(ax), n * constant_force_share(np.abs(n * mx)), ax)
    following = np.where(ledger.joined, down(lx, 1), np.nan)
    spent = n + np.where(ledger.joined, down(ex, 1), np.nan)
    from_rate = ratio(n * mx, 1 + (n - ax) * mx)
    routes = [
        (qx, unit["qx"]),
        (1 - px, unit["px"]),
        (ratio(dx, lx), ratio(unit["dx"] + unit["lx"] * ratio(dx, lx), lx)),
        (1 - ratio(following, lx), ratio(2 * unit["lx"], lx)),
        (from_rate, n * unit["mx"] + 0.1 * from_rate**2),
        (ratio(spent - ex, spent - n / 2), ratio(2 * unit["ex"] + 0.1 * (spent - ex), spent - n / 2)),
    ]
    value, margin = np.array(routes).transpose(1, 0, 2)
    usable = (value >= 0) & (value <= 1) & (margin > 0)
    best = np.where(usable, margin, np.inf).argmin(axis=0), np.arange(len(ledger))
    return np.where(usable[best], value[best], np.nan), margin[best]


def _rough_hazard(ledger: Ledger) -> Floats:
    """The force summed over each interval, well enough to say what ax may be."""
    qx = probabilities(ledger)[0]
    for name in ("Lx", "Tx", "dx"):
        if name in ledger.values and np.isnan(qx).all():
            qx = np.clip(1 - ratio(down(ledger.values[name], 1), ledger.values[name]), 0, 1)
    known = np.flatnonzero(~np.isnan(qx))
    filled = np.interp(np.arange(len(qx)), known, qx[known]) if len(known) else np.zeros(len(qx))
    return -np.log1p(-np.minimum(filled, 1 - 1e-9))


def with_assumed_ax(ledger: Ledger, age: Floats, assumed: Booleans) -> Ledger:
    """Give the `assumed` rows the ax of the usual rule that fits best, and the leeway that they need."""
    if not assumed.any() or not any(ledger.readers("ax")):
        return ledger
    n, hazard = np.nan_to_num(ledger.values["n"], nan=1), _rough_hazard(ledger)
    regular = assumed & (age >= _CHILDHOOD_ENDS) & (n <= 10)
    usual = separation_factors(age, n, hazard / n, 0.5, "andreev-kingkade")

    def under(centre: Floats, leeway: Floats) -> Ledger:
        given, allowed = ledger.values["ax"], ledger.allowances["ax"]
        return ledger.changed("ax", np.where(assumed, centre, given), np.where(assumed, leeway, allowed))

    centres = [
        np.where(regular, separation_factors(age, n, hazard / n, 0.5, rule), usual) for rule in _AX_RULES
    ]
    strict = [under(centre, np.where(regular, 1e-6, n)) for centre in centres]
    best = int(np.argmin([candidate.misfit() for candidate in strict]))
    worst_nearby = np.fmax(hazard, np.fmax(down(hazard, 1), down(hazard, -1)))
    share = np.where(n > 1, _LEEWAY_GROUP, _LEEWAY_SINGLE) + 0.5 - constant_force_share(worst_nearby)
    share += 3 * _scatter(strict[best], regular)
    if _AX_RULES[best] == "midpoint" and _shows_exact_halves(strict[best], regular & (n == 1)):
        # Even so, a table may change its rule where the rates are high, or for its last rows.
        share = np.where((n == 1) & (worst_nearby < 0.6) & (age < age[-1] - 2), _EXACT_HALF, share)
    widest = np.maximum(centres[best], n - centres[best])
    return under(centres[best], np.where(regular, np.minimum(n * share, widest), widest))


def _shows_exact_halves(strict: Ledger, rows: Booleans) -> bool:
    """Whether the table fits ax = 1/2 with no leeway, on many rows that would have shown another ax."""
    telling, broken = np.zeros((2, len(strict)), bool)
    for trial, offset in strict.readers("ax"):
        telling |= trial.holds & (np.abs(trial.slopes["ax", offset]) * _LEEWAY_SINGLE > trial.tolerance)
        broken |= trial.broken
    return bool((telling & rows).sum() >= _CONVINCING_ROWS and (broken & rows).sum() <= _ROWS_A_FAULT_REACHES)


def _scatter(ledger: Ledger, regular: Booleans) -> float:
    """The share of an interval by which ax strays from its rule, on more rows than one fault reaches."""
    if regular.sum() < 3 * _ROWS_A_FAULT_REACHES:
        return _LEEWAY_UNKNOWN / 3
    needed = np.zeros(len(ledger))
    for trial, _ in ledger.readers("ax"):
        reach = sum(np.abs(slope) for (name, _), slope in trial.slopes.items() if name == "ax")
        needed = np.fmax(needed, ratio(np.abs(trial.residual) - trial.tolerance, reach * ledger.values["n"]))
    needed = np.where(regular & (needed < 0.5), needed, 0)
    return float(np.sort(needed)[-1 - _ROWS_A_FAULT_REACHES])
