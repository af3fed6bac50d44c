"""A market's parameters: their estimation, and the best portfolio that they allow."""

import numpy as np
import pandas as pd

from riskedu import _checks
from riskedu._types import Array, Data
from riskedu.portfolio import losses_from_prices

# The square root of a singular covariance matrix carries rounding errors of about 1e-8.
_RANK_TOLERANCE = 1e-7
_TRADING_DAYS = 252


def best_trade_off(rate: float, drift: Array, volatility: Array) -> tuple[float, Array]:
    """The greatest Sharpe ratio, and the weights that earn it with a volatility of 1."""
    excess = drift - rate
    excess[np.abs(excess) <= 8 * np.finfo(float).eps * abs(rate)] = 0
    # With every stock scaled to volatility 1, a calm stock is not mistaken for a redundant one.
    size = np.linalg.norm(volatility, axis=1)
    size[size == 0] = 1.0
    loadings, premiums = volatility / size[:, None], excess / size
    inverse = np.linalg.pinv(loadings, rcond=_RANK_TOLERANCE)
    price_of_risk = inverse @ premiums
    unexplained = premiums - loadings @ price_of_risk
    if np.linalg.norm(unexplained) > 10 * _RANK_TOLERANCE * np.linalg.norm(premiums):
        free_lunch = unexplained / size / np.abs(unexplained / size).max()
        raise ValueError(
            "volatility is singular, and the drifts allow an arbitrage: the weights "
            f"{(free_lunch.round(4) + 0.0).tolist()} carry no risk and earn "
            f"{free_lunch @ excess:.4g} a year more than the bond. Drop the redundant stock, "
            "or correct its drift."
        )
    sharpe_ratio = float(np.linalg.norm(price_of_risk))
    if sharpe_ratio == 0:
        return 0.0, np.zeros_like(drift)
    return sharpe_ratio, inverse.T @ price_of_risk / size / sharpe_ratio


def estimate(prices: Data, periods_per_year: float | None) -> tuple[Array, Array, float]:
    """Drifts and a lower triangular volatility matrix, and the length of the sample in years."""
    n_stocks = _checks.as_table(prices, "prices").shape[1]
    returns = -_checks.as_table(losses_from_prices(prices, kind="log"), "prices")
    n = len(returns)
    if n <= n_stocks:
        raise ValueError(
            f"prices has {n + 1} rows, too few to estimate a market of {n_stocks} stocks. "
            f"Give at least {n_stocks + 2}, and preferably many years of them."
        )
    dates = getattr(prices, "index", None)
    if isinstance(dates, pd.PeriodIndex):
        dates = dates.to_timestamp()
    if periods_per_year is not None:
        years = n / _checks.check_positive(periods_per_year, "periods_per_year")
    elif isinstance(dates, pd.DatetimeIndex):
        years = (dates.max() - dates.min()) / pd.Timedelta(days=365.25)
    else:
        years = n / _TRADING_DAYS
    # QR gives the Cholesky factor of the covariance matrix, even of a singular one.
    factor = np.linalg.qr(returns - returns.mean(axis=0)).R.T
    volatility = factor * np.where(np.diag(factor) < 0, -1, 1) / np.sqrt(years) + 0.0
    drift = returns.sum(axis=0) / years + (volatility**2).sum(axis=1) / 2
    return drift, volatility, float(years)
