"""What lies behind the estimates: the tail's shape, each position's share, the worst days."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from riskedu import parametric, volatility
from riskedu.extremes import POTFit
from riskedu.report._book import Book, label
from riskedu.report._methods import Fitted
from riskedu.report._records import Bounds, Contribution, Settings, Tail, WorstDay
from riskedu.results import RiskWarning

_WORST_DAYS = 10


def describe_tail(losses: pd.Series, fits: dict[str, Fitted], settings: Settings) -> Tail:
    """Moments of the window's one-step losses, and what the POT and GARCH fits add to them."""
    from scipy import stats

    try:
        p_constant = float(volatility.ljung_box(losses, 10)["pvalue_squares"].iloc[0])
    except ValueError:  # All losses have the same size, which is constant volatility.
        p_constant = 1.0
    tail = Tail(
        mean=float(losses.mean()),
        std=float(losses.std(ddof=0)),
        skewness=float(stats.skew(losses)),
        excess_kurtosis=float(stats.kurtosis(losses)),
        p_constant_volatility=p_constant,
        next_volatility=fits["garch-pot"].next_volatility if "garch-pot" in fits else None,
    )
    if "pot" not in fits or not isinstance(pot := fits["pot"].loss, POTFit):
        return tail
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RiskWarning)  # The POT estimate carries them already.
        lower, upper = pot.parameter_interval("shape", settings.confidence)
    return replace(
        tail,
        threshold=pot.threshold,
        n_exceedances=pot.n_exceedances,
        shape=pot.shape,
        shape_interval=Bounds(lower, upper, "profile likelihood"),
    )


def dominant_move(losses: pd.Series) -> list[str]:
    """A warning if one move, up or down, is large enough to bend the fits."""
    squares = (losses - losses.mean()) ** 2
    share = squares.max() / squares.sum()
    if len(losses) < 250 or share < 0.25:
        return []
    return [
        f"The move of {label(squares.idxmax())} makes up {share:.0%} of the window's variance. "
        "Check that it is real: it can distort the normal and GARCH figures in either direction."
    ]


def contributions(book: Book, settings: Settings, *, historical: bool) -> list[Contribution]:
    """Euler's split of the normal VaR and, if there is one, of the historical ES."""
    losses, factor = book.instrument_losses, math.sqrt(settings.horizon)
    normal = parametric.VarianceCovariance(book.exposures, losses.cov(ddof=0), mean=losses.mean())
    split = factor * normal.contributions(settings.level)
    # ES averages the worst n (1 - level) days, the last of them counting in part.
    size = len(losses) * (1 - settings.level)
    rank = book.losses.rank(ascending=False, method="first") - 1
    in_tail = factor * book.exposures * (np.clip(size - rank, 0, 1) @ losses) / size
    return [
        Contribution(
            name,
            float(split.at[name, "stand_alone"]),
            float(split.at[name, "contribution"]),
            float(in_tail[name]) if historical else None,
        )
        for name in losses.columns
    ]


def worst_days(book: Book, forecasts: pd.Series | None) -> list[WorstDay]:
    """The largest one-step losses of the whole history, with the VaR forecast for each."""
    days = []
    for day, loss in book.losses.nlargest(_WORST_DAYS).items():
        parts = book.instrument_losses.loc[day] * book.exposures
        forecast = math.nan if forecasts is None else float(forecasts.get(day, math.nan))
        known = None if math.isnan(forecast) else forecast
        days.append(WorstDay(label(day), float(loss), parts.idxmax(), float(parts.max()), known))
    return days
