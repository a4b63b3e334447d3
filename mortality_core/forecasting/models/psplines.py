"""Two-dimensional P-splines, and Camarda's, whose future slopes are held to those of the past."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mortality_core.arrays import Floats
from mortality_core.forecasting.estimate import Estimate, LogRateProjection, Model, Parameter, Paths
from mortality_core.forecasting.settings import FitSettings, ForecastSettings
from mortality_core.forecasting.simulation.spline_noise import SPLINE_NOISE_NOTE, spline_noise
from mortality_core.forecasting.solvers.glam import Margin, Tensor, margin, with_infancy
from mortality_core.forecasting.solvers.likelihoods import Likelihood, likelihood_of
from mortality_core.forecasting.solvers.penalised_likelihood import Bounds, Lambdas, Smoother
from mortality_core.forecasting.surface import Surface
from mortality_core.limits import require_between
from mortality_core.notes import NOT_CONVERGED, caution
from mortality_core.numerics.bsplines import widened_range

_YEARS_IN_SEGMENT = 5
_MOST_SPLINE_REFITS = 2_000
# With less smoothing than this, future slopes bounce from one bound to the other.
_LEAST_LAMBDA_AHEAD = 10.0


def _segments(points: int, width: float) -> int:
    """One for every five years, but with no more coefficients than points: five-year groups get one each."""
    return max(min(int(points * width / _YEARS_IN_SEGMENT), points - 3), 1)


@dataclass(frozen=True, kw_only=True)
class Splines(Model):
    """`constrained` also takes Camarda's knots, which end at the data's ends."""

    constrained: bool = False

    @property
    def uses(self) -> tuple[str, ...]:
        return ("lambda_age", "lambda_year", "infancy", *(("age_level", "year_level") * self.constrained))

    @property
    def has_age_parameters(self) -> bool:
        return False

    @property
    def fewest_ages(self) -> int:
        return 2

    def estimate(self, surface: Surface, settings: FitSettings) -> Estimate:
        likelihood = likelihood_of(surface)
        usual = bool(surface.age[0] == 0 and len(surface.age) > 4)
        infant = {"auto": usual, "keep": len(surface.age) > 2, "smooth": False}[settings.infancy]
        smoother = Smoother(self.in_time(surface, 0), self._in_age(surface, infant), len(surface.year))
        given = (settings.lambda_age, settings.lambda_year)
        lambdas, start = smoother.chosen(likelihood, given)
        estimate = self._estimate(
            surface, smoother, likelihood, lambdas, start, "by BIC" if None in given else "as given"
        )
        if settings.lambda_year is not None or (self.constrained and lambdas[1] >= _LEAST_LAMBDA_AHEAD):
            return estimate
        return replace(estimate, for_forecasts=partial(self._stiffer, estimate, settings.lambda_age))

    def _stiffer(self, fitted: "_SplineEstimate", lambda_age: float | None) -> Estimate:
        smoother, likelihood = fitted.smoother, fitted.likelihood
        if self.constrained:
            chosen = smoother.chosen(likelihood, (lambda_age, _LEAST_LAMBDA_AHEAD))[0]
            how = "the latter raised so that the forecast does not wave"
        else:
            chosen = smoother.for_extrapolation(likelihood, fitted.lambdas)
            how = "the latter chosen by forecasting the last years fitted"
        return self._estimate(fitted.surface, smoother, likelihood, chosen, fitted.coefficients, how)

    def _estimate(
        self,
        surface: Surface,
        smoother: Smoother,
        likelihood: Likelihood,
        lambdas: Lambdas,
        start: Floats,
        how: str,
    ) -> "_SplineEstimate":
        coefficients, converged = smoother.fit(likelihood, lambdas, start)
        predictor = smoother.basis(coefficients)
        rows, columns = smoother.basis.shape
        infant = ", one for the first age alone," if smoother.ages.values[0, 0] == 1 else ""
        note = (
            f"{columns} splines over age{infant} and {rows} over years; npar is the effective dimension. "
            f"lambda_age={lambdas[0]:.4g} and lambda_year={lambdas[1]:.4g}, {how}."
        )
        return _SplineEstimate(
            surface=surface,
            likelihood=likelihood,
            predictor=predictor,
            npar=smoother.effective_dimension(likelihood.working(predictor)[1], lambdas),
            converged=converged,
            figures={"lambda_age": lambdas[0], "lambda_year": lambdas[1]},
            notes=(note,),
            model=self,
            smoother=smoother,
            lambdas=lambdas,
            coefficients=coefficients,
        )

    def _span(self, x: Floats) -> tuple[float, float]:
        return (x[0], x[-1]) if self.constrained else widened_range(x)

    def _in_age(self, surface: Surface, infant: bool) -> Margin:
        x, width = surface.middles[int(infant) :], float(np.median(surface.widths))
        older = margin(x, _segments(len(x), width), self._span(x))
        return (
            with_infancy(older, tied=self.constrained and width == 1 and surface.age[0] == 0)
            if infant
            else older
        )

    def in_time(self, surface: Surface, steps: int) -> Margin:
        """Over the years fitted and so many steps more. Camarda lays new knots; Currie adds to the old."""
        x = np.append(surface.year, surface.years_ahead(steps)[1:]).astype(float)
        spanned = x if self.constrained else x[: len(surface.year)]
        segments = _segments(int(spanned[-1] - x[0]) // surface.step + 1, surface.step)
        low, high = self._span(spanned)
        width = (high - low) / segments
        more = max(int(np.ceil((x[-1] - high) / width)), 0)
        return margin(x, segments + more, (low, high + more * width))


@dataclass(frozen=True, eq=False, kw_only=True)
class _SplineEstimate(Estimate):
    model: Splines
    smoother: Smoother
    lambdas: Lambdas
    coefficients: Floats

    def parameters(self) -> list[Parameter]:
        slopes = self._slopes(self.smoother, slice(None))[1](self.coefficients)
        return [*self.mean_levels(), Parameter("slope", "age", self.surface.age, slopes.mean(axis=0))]

    @staticmethod
    def _slopes(smoother: Smoother, rows: slice) -> tuple[Tensor, Tensor]:
        years, ages = smoother.years, smoother.ages
        return Tensor(years.values[rows], ages.slopes), Tensor(years.slopes[rows], ages.values)

    def project(self, steps: int, settings: ForecastSettings) -> LogRateProjection:
        require_between("bootstrap for splines", settings.bootstrap, 0, _MOST_SPLINE_REFITS)
        observed = len(self.surface.year)
        longer = Smoother(self.model.in_time(self.surface, steps), self.smoother.ages, observed)
        ahead = Tensor(longer.years.values[observed - 1 :], longer.ages.values)
        past, future = self._slopes(self.smoother, slice(None)), self._slopes(longer, slice(observed, None))
        levels = (settings.age_level, settings.year_level)

        def bounds(coefficients: Floats) -> list[Bounds]:
            return [
                Bounds(after, *np.quantile(before(coefficients), [0.5 - level / 2, 0.5 + level / 2], axis=0))
                for before, after, level in zip(past, future, levels, strict=True)
                if self.model.constrained
            ]

        start = self._carried_on(longer, steps)
        coefficients, converged = longer.fit(self.likelihood, self.lambdas, start, bounds(self.coefficients))

        def draw(rng: np.random.Generator, paths: int, refits: int) -> Paths:
            refitted = []
            for block in self.resamples(settings, rng, refits) if refits else ():
                for data in map(block.one, range(len(block.observed))):
                    held, _ = self.smoother.fit(data, self.lambdas, self.coefficients)
                    refitted.append(longer.fit(data, self.lambdas, coefficients, bounds(held)))
            stacked = np.array([found for found, _ in refitted] or [coefficients])
            refit = np.arange(paths) % len(stacked)
            noise = spline_noise(self, steps, settings, rng, paths)
            return Paths(
                lambda step: (ahead.by_year[step] @ stacked @ ahead.by_age.T)[refit] + noise(step),
                sum(not reached for _, reached in refitted),
            )

        notes = [self._how(settings), SPLINE_NOISE_NOTE]
        if not converged:
            text = "the forecast did not converge. Try larger lambda_age and lambda_year."
            notes.insert(0, caution(text, NOT_CONVERGED, serious=True))
        return LogRateProjection(ahead(coefficients), draw, tuple(notes))

    def _carried_on(self, longer: Smoother, steps: int) -> Floats:
        """Coefficients near the answer: the fit, continued at each age's median slope."""
        surface = self.surface
        slope = np.median(self._slopes(self.smoother, slice(None))[1](self.coefficients), axis=0)
        values = np.vstack(
            [self.predictor, self.predictor[-1] + slope * surface.step * np.arange(1, steps + 1)[:, None]]
        )
        weights = np.broadcast_to(self.likelihood.working(self.predictor)[1].mean(axis=0), values.shape)
        return Smoother(longer.years, longer.ages, len(values)).through(values, weights, self.lambdas)

    def _how(self, settings: ForecastSettings) -> str:
        if not self.model.constrained:
            return "The latest slopes are carried on, which is fragile beyond a few years; cps bounds them."
        return (
            f"Future slopes are held within the central {settings.age_level * 100:g}% of past ones over age, "
            f"and {settings.year_level * 100:g}% over time."
        )
