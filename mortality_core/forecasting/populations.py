"""Fitting a model to one population, to several that belong together, or to a cause within its total."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from mortality_core.errors import listed, within
from mortality_core.forecasting.estimate import Model
from mortality_core.forecasting.fitting import Fit, fit_declared
from mortality_core.forecasting.models.catalogue import model_named
from mortality_core.forecasting.models.pooled_trend import TrendEstimate
from mortality_core.forecasting.settings import FitSettings
from mortality_core.forecasting.surface import Population, Surface
from mortality_core.forecasting.surface_input import population_of, surface_from_table
from mortality_core.tables import Span, Table
from mortality_core.tables.sources import TableLike, as_table


def as_surface(source: Surface | TableLike) -> Surface:
    return source if isinstance(source, Surface) else surface_from_table(source)


def fit_model(
    surface: Surface | TableLike,
    model: str | Model = "auto",
    settings: FitSettings | None = None,
    *,
    others: Sequence[Surface | TableLike] = (),
) -> Fit:
    """Fit a stochastic mortality model to one population.

    Parameters
    ----------
    surface : DataFrame, path, Table or Surface
        `year` and `age`, with `deaths` and `exposure` or with rates.
    model : str or Structure
        A name from `MODELS`, or a declaration of your own.
    settings : FitSettings, optional
        The years to leave out, and the choices of particular models.
    others : sequence of tables, optional
        Populations that belong with this one. `li-lee` takes its common trend from all of them, and `auto`
        keeps its forecast in order with that of the other sex. Other models fit each population alone.

    Returns
    -------
    Fit

    Examples
    --------
    >>> import mortality_core as mc
    >>> women = mc.select(mc.bundled_table("UN Kenya mortality"), sex="female", years=(1950, 2010))
    >>> fit = mc.fit_model(women, "lc")
    >>> fit.converged, [term.term for term in fit.parameters]
    (True, ['ax', 'bx', 'kt'])
    """
    declared = model_named(model) if isinstance(model, str) else model
    return fit_declared(as_surface(surface), declared, settings or FitSettings(), [*map(as_surface, others)])


def fit_populations(
    table: TableLike, model: str | Model = "auto", settings: FitSettings | None = None
) -> dict[Any, Fit]:
    """Fit a model to each population of a table, together where the model does that.

    Parameters
    ----------
    table : DataFrame, path or Table
        As for `fit_model`, with keys such as `sex` or `country`.
    model, settings
        As for `fit_model`.

    Returns
    -------
    dict
        A `Fit` for each population, under its label, or a tuple of labels if several keys split the table.

    Examples
    --------
    >>> import mortality_core as mc
    >>> kenya = mc.select(mc.bundled_table("UN Kenya mortality"), years=(1950, 2010))
    >>> fits = mc.fit_populations(kenya)
    >>> women, men = (mc.forecast_fit(fits[sex], 50).rates[-1] for sex in ("female", "male"))
    >>> bool((men > 0.999 * women).all())
    True
    """
    whole, declared = as_table(table), model_named(model) if isinstance(model, str) else model
    keys = [key for key in whole.keys if key != "year" and whole.is_split_by(key)]
    surfaces, fits = surfaces_of(whole), {}
    for population, surface in surfaces.items():
        labels = tuple(label for key, label in population if key in keys)
        with within(listed(labels, 60)):
            others = belonging_with(surface, surfaces.values(), declared)
            fits[labels[0] if len(keys) == 1 else labels] = fit_model(
                surface, declared, settings, others=others
            )
    return fits


def surfaces_of(table: Table, source: str | None = None) -> dict[Population, Surface]:
    """The surface of each population of a table."""
    surfaces = {}
    for part in table.split(["year"]):
        with within(listed((label for _, label in population_of(part)), 60)):
            surfaces[population_of(part)] = surface_from_table(part, source=source)
    return surfaces


def belonging_with(surface: Surface, surfaces: Iterable[Surface], model: Model) -> tuple[Surface, ...]:
    """The others among a table's populations that a model fits with this one."""
    if not model._fits_groups and not model._borrows_strength:
        return ()
    # A group is of one cause; and the other sex is alike in every other key.
    own = surface._population
    shared = {(key, label) for key, label in own if (key == "cause" if model._fits_groups else key != "sex")}
    return tuple(other for other in surfaces if other._population != own and shared <= {*other._population})


def fit_cause(surface: Surface, total: Fit) -> Fit:
    """Fit one cause by its total's model, in the same years. With `auto` its pace fades to the total's."""
    model, fitted = total.model, total.estimate
    if isinstance(fitted, TrendEstimate):
        model = replace(fitted.model, total=fitted)
    left_out = (Span(year, year) for year in total.surface.year[total.part.shocks.left_out].tolist())
    settings = replace(total.settings, exclude=(*total.settings.exclude, *left_out), shocks="auto")
    return fit_declared(replace(surface, measure="cause"), model, settings)
