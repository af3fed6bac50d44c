"""Rank's portfolio of 1640 USD and -1000 GBP, valued in DEM, on the years 1980 to 1987."""

import pandas as pd
import pytest

import riskedu as rk


# Computed independently with NumPy. Rank's own figures run to 1998.
@pytest.mark.parametrize(
    ("model", "percent"),
    [("variance-covariance", [8.78, 4.70, 1.18]), ("historical", [9.52, 4.89, 1.24])],
)
def test_share_of_days_above_var(model, percent):
    usd = rk.datasets.usd_rates()
    prices = pd.DataFrame({"USD": 1 / usd["DEM"], "GBP": usd["GBP"] / usd["DEM"]})
    run = rk.backtesting.rolling_forecast(
        rk.losses_from_prices(prices, kind="simple"),
        model,
        window=249,
        levels=[0.9, 0.95, 0.99],
        exposures=rk.Portfolio({"USD": 1640, "GBP": -1000}).exposures(prices),
    )
    assert len(run.var) == 1617
    assert (100 * run.violations.mean()).round(2).tolist() == percent
