"""Rolls a model through time."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from riskedu import _checks
from riskedu._types import Array, Data, Level
from riskedu.backtesting._forecast import RollingForecast
from riskedu.backtesting._inputs import History, day_label, read_history
from riskedu.backtesting._progress import Progress
from riskedu.backtesting._registry import (
    Model,
    get_model,
    is_from_package,
    name_of,
    takes_exposures,
)
from riskedu.distributions import LossDistribution
from riskedu.results import FitError, RiskWarning

# A one-series fit is out of date once new exposures move its window by this fraction.
_DRIFT = 0.1


def rolling_forecast(
    losses: Data,
    model: str | Model,
    *,
    window: int = 1000,
    levels: Level = 0.99,
    exposures: Data = None,
    expanding: bool = False,
    refit_every: int = 1,
    keep_distributions: bool = False,
    progress: bool = True,
) -> RollingForecast:
    """Forecast each day's VaR and ES from the days before it.

    Parameters
    ----------
    losses : array-like
        One series, oldest first. For a portfolio, one column of *simple* losses (minus simple
        returns) per instrument.
    model : str or callable
        One of :func:`model_names`, or ``model(losses)``, or ``model(losses, exposures)``. It
        receives a copy of the window, oldest first, and returns a loss distribution. The window
        is a pandas object with its labels if ``losses`` is one, and otherwise a NumPy array. In
        a portfolio, a one-series model receives the hypothetical losses of the latest
        exposures, ``losses @ exposures``.
    window : int
        The number of past days that the model sees.
    levels : float or sequence of float
        The risk levels to forecast.
    exposures : array-like, optional
        The money in each instrument: constant, or a table with one row for each *close*, as
        from ``Portfolio.exposures(prices)``. The forecast and the realised loss of a day both
        use the row of the close before that day, so do not shift the table yourself. Rows are
        matched by label; without labels, give one row more than ``losses`` has.
    expanding : bool
        Keep all past days, starting with ``window`` of them.
    refit_every : int
        Estimate the model only every so many days. See the notes.
    keep_distributions : bool
        Also keep each day's distribution, which can take much memory.
    progress : bool
        Show progress on standard error once the run has taken three seconds.

    Returns
    -------
    RollingForecast
        With one row for every day after the first window.

    Warns
    -----
    RiskWarning
        If the model raised ``FitError`` or ``ValueError`` on some days. Those days have NaN
        forecasts and are listed in ``failures``; the fit is tried again the next day.

    Raises
    ------
    FitError
        If the model failed on every day.

    Notes
    -----
    In a Series window, ``window[-1]`` is the latest loss. In all else pandas' rules hold:
    ``.std()`` divides by ``n - 1``, and arithmetic matches labels. A model written for arrays
    should begin with ``np.asarray(window)``.

    A model with the methods ``fit(losses, previous=None)`` and ``forecast(state, losses)`` is
    fitted on refit days, with the last state as a warm start, and forecasts every day from that
    day's window. This is how GARCH follows volatility between fits. A portfolio model's
    ``forecast`` also takes the exposures. Any other model keeps the window of its last refit.

    Exposures are never stale. If they have moved the hypothetical losses by more than 10% since a
    one-series model's last ``fit``, it is fitted again ahead of schedule.

    Examples
    --------
    >>> from riskedu.distributions import Empirical
    >>> run = rolling_forecast([3, 1, 2, 5, 4], Empirical, window=3, levels=0.9)
    >>> run.var[0.9].tolist(), run.violations[0.9].tolist()
    ([3.0, 5.0], [True, False])
    """
    run = roll(
        losses,
        model,
        window=window,
        levels=levels,
        exposures=exposures,
        expanding=expanding,
        refit_every=refit_every,
        keep_distributions=keep_distributions,
        progress=progress,
    )
    if len(run.failures) == len(run.losses):
        raise FitError(describe_failures(run))
    if not run.failures.empty:
        warnings.warn(describe_failures(run), RiskWarning, stacklevel=2)
    return run


def roll(
    losses: Data,
    model: str | Model,
    *,
    window: int,
    levels: Level,
    exposures: Data,
    expanding: bool,
    refit_every: int,
    keep_distributions: bool = False,
    progress: bool = False,
) -> RollingForecast:
    """The daily loop, which records failures and leaves it to the caller to report them."""
    window = _checks.check_count(window, "window")
    refit_every = _checks.check_count(refit_every, "refit_every")
    wanted = np.atleast_1d(_checks.check_level(levels, "levels"))
    if len(set(wanted)) < len(wanted):
        raise ValueError(f"levels lists a value twice: {wanted.tolist()}. Give each once.")
    wanted.flags.writeable = False
    history = read_history(losses, exposures, window)
    forecaster = _Forecaster(model, history, window, expanding, refit_every)
    name, days = name_of(model), history.days

    var, es = np.full((2, len(days), len(wanted)), np.nan)
    kept = np.full(len(days), None)
    failed: dict[int, str] = {}
    meter = Progress(name, len(days), "days", enabled=progress)
    for row in range(len(days)):
        try:
            distribution = forecaster.forecast(row)
            var[row], es[row] = _measure(distribution, wanted)
            if keep_distributions:
                kept[row] = distribution
        except (FitError, ValueError) as error:
            failed[row] = str(error)
            forecaster.expire()
        except Exception as error:
            error.add_note(
                f"This happened in the forecast of {name!r} for {day_label(days[row])}. Its window "
                "is a pandas object if losses is one, and otherwise a NumPy array."
            )
            raise
        meter.update(row + 1)
    meter.close()

    for row in np.flatnonzero((~np.isfinite(var) | np.isnan(es)).any(axis=1)).tolist():
        failed.setdefault(row, "The model's VaR or ES was not a finite number.")
        var[row], es[row], kept[row] = np.nan, np.nan, None
    rows = sorted(failed)
    columns = pd.Index(wanted.copy(), name="level")
    return RollingForecast(
        losses=pd.Series(history.realised, index=days, name="loss"),
        var=pd.DataFrame(var, index=days, columns=columns),
        es=pd.DataFrame(es, index=days, columns=columns),
        failures=pd.Series([failed[row] for row in rows], days[rows], object, "failure"),
        model=name,
        window=window,
        expanding=bool(expanding),
        refit_every=refit_every,
        distributions=pd.Series(kept, index=days) if keep_distributions else None,
    )


def describe_failures(run: RollingForecast) -> str:
    """How often the model failed, and why it did the first time."""
    extent = "every day"
    if len(run.failures) < len(run.losses):
        extent = (
            f"{len(run.failures):,} of {len(run.losses):,} days, which have NaN forecasts and "
            "are listed in .failures"
        )
    return (
        f"The model {run.model!r} failed on {extent}. "
        f"The first failure, for {day_label(run.failures.index[0])}: {run.failures.iloc[0]}"
    )


def _measure(distribution: Any, levels: Array) -> tuple[Any, Any]:
    """VaR and ES, without checking the levels again where that can be avoided."""
    kind = type(distribution)
    if (
        getattr(kind, "value_at_risk", None) is LossDistribution.value_at_risk
        and kind.expected_shortfall is LossDistribution.expected_shortfall
    ):
        return distribution._quantile(levels), distribution._expected_shortfall(levels)
    if not (hasattr(distribution, "value_at_risk") and hasattr(distribution, "expected_shortfall")):
        raise TypeError(
            f"The model returned a {kind.__name__}, not a loss distribution. Return, say, "
            "riskedu.distributions.Normal(mean, std), Empirical(losses), FromScipy(...) or "
            "fit_garch(losses).forecast()."
        )
    return (
        [distribution.value_at_risk(level) for level in levels.tolist()],
        [distribution.expected_shortfall(level) for level in levels.tolist()],
    )


class _Forecaster:
    """Cuts each day's window, and calls the model in the way that suits it."""

    def __init__(
        self, model: str | Model, history: History, window: int, expanding: bool, refit_every: int
    ) -> None:
        self._by_name = isinstance(model, str)
        self._labels = None if is_from_package(model) else history.labels
        self._model: Any = get_model(model) if isinstance(model, str) else model
        if not callable(self._model):
            raise TypeError(
                f"model must be a name such as 'historical', or a function from a window of "
                f"losses to a loss distribution; got a {type(model).__name__}."
            )
        self._joint = takes_exposures(self._model)
        if self._joint and history.exposures is None:
            raise ValueError(
                f"{name_of(model)!r} is a portfolio model. Give exposures= (the money in each "
                "instrument), and one column of simple losses for each."
            )
        self._filters = hasattr(self._model, "fit") and hasattr(self._model, "forecast")
        self._losses = history.losses[:, 0] if history.exposures is None else history.losses
        self._exposures = history.exposures
        self._window, self._expanding, self._refit_every = window, expanding, refit_every
        self._state: Any = None
        self._fitted_row = 0
        self._due_row = 0

    def expire(self) -> None:
        """Make the next forecast start with a new fit."""
        self._due_row = 0

    def forecast(self, row: int) -> Any:
        """The distribution for the ``row``-th day after the first window."""
        refit = row >= self._due_row or self._has_drifted(row)
        if refit:
            self._fitted_row, self._due_row = row, row + self._refit_every
        if self._filters:
            if refit:
                self._state = self._model.fit(self._arguments(row, row)[0], previous=self._state)
            return self._model.forecast(self._state, *self._arguments(row, row))
        held = self._exposures
        if refit or (held is not None and not np.array_equal(held[row], held[row - 1])):
            self._state = self._model(*self._arguments(self._fitted_row, row))
        return self._state

    def _rows(self, row: int) -> slice:
        # The day forecast is at position window + row, and the slice stops just short of it.
        return slice(0 if self._expanding else row, self._window + row)

    def _arguments(self, window_row: int, row: int) -> list[Data]:
        rows = self._rows(window_row)
        past = self._losses[rows]
        if self._exposures is None:
            arguments = [past]
        elif self._joint:
            arguments = [past, self._exposures[row]]
        else:
            arguments = [past @ self._exposures[row]]
        if self._by_name:
            return arguments
        # A user's model gets copies, which it may sort or scale in place.
        past, *held = (array.copy() for array in arguments)
        if self._labels is None:
            return [past, *held]
        return [self._labels.on_window(past, rows), *map(self._labels.on_exposures, held)]

    def _has_drifted(self, row: int) -> bool:
        if self._exposures is None or self._joint or not self._filters:
            return False
        past, then = self._losses[self._rows(row)], self._exposures[self._fitted_row]
        change = np.linalg.norm(past @ (self._exposures[row] - then))
        return bool(change > _DRIFT * np.linalg.norm(past @ then))
