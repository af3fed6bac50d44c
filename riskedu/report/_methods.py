"""The six methods: what each needs, and its estimate from the latest window."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

from riskedu import copulas, parametric, simulation
from riskedu.distributions import Empirical, LossDistribution, Normal, StudentT
from riskedu.extremes import POTFit, fit_pot
from riskedu.report._book import Book
from riskedu.report._records import Bounds, Estimate, Settings
from riskedu.results import FitError, Interval, RiskWarning
from riskedu.volatility import fit_garch

#: The fewest losses for any report.
MIN_LOSSES = 20
#: A copula's time grows with the number of instruments, and its correlations become noise.
MAX_COPULA_INSTRUMENTS = 25
_N_DRAWS = 100_000
_N_REFITS = 400


@dataclass(frozen=True, eq=False)
class Fitted:
    """A method's loss distribution over ``horizon`` steps, with such intervals as it gives."""

    loss: LossDistribution
    var_interval: Interval | None = None
    es_interval: Interval | None = None
    horizon: int = 1
    next_volatility: float | None = None


@dataclass(frozen=True)
class Method:
    """A method of the report. ``name`` is also that of its model in `riskedu.backtesting`."""

    name: str
    title: str
    assumption: str
    chapter: int
    min_losses: int
    refit_every: int
    fit: Callable[[Book, Settings], Fitted]

    def obstacle(self, n_losses: int, n_instruments: int, level: float) -> str | None:
        """Why the method cannot be used on a window of this size, if it cannot."""
        needed = self.min_losses
        if self.name == "historical":
            needed = max(needed, math.ceil(1 / (1 - level) - 1e-9))
        if self.name.endswith("pot") and level < 0.9:
            return "It models the worst tenth of the losses, so it needs a level of 0.9 or more."
        if self.name == "copula-t" and n_instruments > MAX_COPULA_INSTRUMENTS:
            return f"It takes at most {MAX_COPULA_INSTRUMENTS} instruments, not {n_instruments:,}."
        if n_losses < needed:
            return f"It needs at least {needed:,} losses, and the window has {n_losses:,}."
        return None


def _historical(book: Book, settings: Settings) -> Fitted:
    losses, level, confidence = book.losses, settings.level, settings.confidence
    with warnings.catch_warnings():
        # The missing upper bound is shown as such.
        warnings.simplefilter("ignore", RiskWarning)
        var = simulation.order_statistic_interval(losses, level, confidence)
    es = None
    if math.isfinite(var.upper):
        es = simulation.bootstrap_interval(
            losses, level, confidence, measure="es", method="block", rng=settings.seed
        )
    return Fitted(Empirical(losses), var, es)


def _normal(book: Book, settings: Settings) -> Fitted:
    # A normal ES is the VaR at a higher level, which is the same for every mean and variance.
    es_level = Normal().cdf(Normal().expected_shortfall(settings.level))
    var, es = (
        replace(
            parametric.var_interval(book.losses, level, settings.confidence),
            method="Huschens' exact interval",
        )
        for level in (settings.level, es_level)
    )
    return Fitted(Normal.fit(book.losses), var, es)


def _student(book: Book, settings: Settings) -> Fitted:
    loss = StudentT.fit(book.losses)
    try:
        var, es = (
            simulation.bootstrap_interval(
                book.losses,
                settings.level,
                settings.confidence,
                measure=measure,
                method="parametric",
                model=StudentT.fit,
                n_resamples=_N_REFITS,
                rng=settings.seed,
            )
            for measure in ("var", "es")
        )
    except FitError:
        warnings.warn(
            "It has no intervals, because the fit failed on a resample.", RiskWarning, stacklevel=1
        )
        return Fitted(loss)
    return Fitted(loss, var, es)


def _tail_intervals(tail: POTFit, settings: Settings) -> list[Interval]:
    return [
        find(settings.level, settings.confidence, method="full-profile")
        for find in (tail.var_interval, tail.es_interval)
    ]


def _tail_size(book: Book) -> int:
    return math.ceil(len(book.instrument_losses) / 10)


def _pot(book: Book, settings: Settings) -> Fitted:
    tail = fit_pot(book.losses, n_exceedances=_tail_size(book))
    var, es = (replace(one, method="profile likelihood") for one in _tail_intervals(tail, settings))
    return Fitted(tail, var, es)


def _garch_pot(book: Book, settings: Settings) -> Fitted:
    garch = fit_garch(book.losses, mean="ar-constant")
    tail = fit_pot(garch.residuals, n_exceedances=_tail_size(book))
    mean, volatility = garch.next_mean, garch.next_volatility
    loss = garch.forecast(tail, horizon=settings.horizon, n_draws=_N_DRAWS, rng=settings.seed)
    if settings.horizon > 1:
        return Fitted(loss, horizon=settings.horizon, next_volatility=volatility)
    var, es = (
        replace(
            interval,
            lower=mean + volatility * interval.lower,
            upper=mean + volatility * interval.upper,
            method="profile likelihood, with the volatility taken as known",
        )
        for interval in _tail_intervals(tail, settings)
    )
    return Fitted(loss, var, es, next_volatility=volatility)


def _copula(book: Book, settings: Settings) -> Fitted:
    model = copulas.CopulaModel("t", method="tau", n_draws=_N_DRAWS, rng=settings.seed)
    return Fitted(model(book.instrument_losses, book.exposures))


METHODS = {
    method.name: method
    for method in (
        Method(
            "historical", "Historical simulation", "The past repeats", 7, MIN_LOSSES, 1, _historical
        ),
        Method("normal", "Normal", "Thin tails", 4, MIN_LOSSES, 1, _normal),
        Method("t", "Student t", "Heavy, symmetric tails", 4, 100, 20, _student),
        Method("pot", "Peaks over threshold", "A fitted tail", 11, 250, 20, _pot),
        Method(
            "garch-pot", "GARCH-POT", "Current volatility, fitted tail", 14, 250, 20, _garch_pot
        ),
        Method("copula-t", "Student t copula", "Joint extremes", 17, 250, 60, _copula),
    )
}


def estimate(method: Method, book: Book, settings: Settings) -> tuple[Estimate, Fitted]:
    """VaR and ES over the horizon. Raises what the method raises if it fails."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RiskWarning)
        fitted = method.fit(book, settings)
        factor = math.sqrt(settings.horizon / fitted.horizon)
        var = factor * fitted.loss.value_at_risk(settings.level)
        es = factor * fitted.loss.expected_shortfall(settings.level)
    if not math.isfinite(var) or math.isnan(es):
        raise ValueError("The fitted distribution has no finite VaR.")
    var_bounds, es_bounds = (
        None if one is None else Bounds(factor * one.lower, factor * one.upper, one.method)
        for one in (fitted.var_interval, fitted.es_interval)
    )
    scaling = "simulated" if fitted.horizon > 1 else "square-root" if factor > 1 else "none"
    doubts = [str(one.message) for one in caught if issubclass(one.category, RiskWarning)]
    found = Estimate(
        method.name,
        var,
        es,
        math.isinf(es),
        var_bounds,
        es_bounds,
        scaling,
        [*dict.fromkeys(doubts)],
    )
    return found, fitted
