"""The variance-covariance method, and Huschens' confidence intervals for its VaR.

:func:`portfolio_normal`, :func:`asset_normal` and :func:`delta_normal` return loss distributions.
The first two are also models for :func:`riskedu.backtesting.rolling_forecast`. By name, the
models are ``"normal"`` and ``"t"`` (one series, by maximum likelihood) and
``"variance-covariance"`` (the sample covariance matrix, and a mean of zero).
"""

from riskedu.parametric._covariance import covariance
from riskedu.parametric._factors import days_needed, interval_factors
from riskedu.parametric._intervals import portfolio_intervals, var_interval
from riskedu.parametric._linear import VarianceCovariance
from riskedu.parametric._methods import asset_normal, delta_normal, portfolio_normal

__all__ = [
    "VarianceCovariance",
    "asset_normal",
    "covariance",
    "days_needed",
    "delta_normal",
    "interval_factors",
    "portfolio_intervals",
    "portfolio_normal",
    "var_interval",
]
