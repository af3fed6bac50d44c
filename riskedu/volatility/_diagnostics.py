"""Is a series white noise, and are its squares?"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from riskedu import _checks
from riskedu._types import Data


@_checks.each_column
def ljung_box(series: Data, lags: int | Sequence[int] = (10, 20, 50)) -> pd.DataFrame:
    """Ljung and Box's test for autocorrelation, in a series and in its squares.

    A small p-value for the values says that the mean is predictable, and one for the squares
    that the volatility is. The degrees of freedom equal the number of lags; no allowance is made
    for fitted parameters, which makes the test slightly conservative on residuals.

    Parameters
    ----------
    series : array-like
        Losses or residuals, in time order. A DataFrame of several columns gives a dict of tables.
    lags : int or sequence of int
        Each test pools the autocorrelations from lag 1 up to this one.

    Returns
    -------
    DataFrame
        One row per entry of ``lags``, with the columns ``statistic``, ``pvalue``,
        ``statistic_squares`` and ``pvalue_squares``.

    Examples
    --------
    >>> import riskedu as rk
    >>> losses = rk.losses_from_prices(rk.datasets.sp500())
    >>> bool(ljung_box(losses, 10).loc[10, "pvalue_squares"] < 1e-100)
    True
    """
    from statsmodels.stats.diagnostic import acorr_ljungbox

    counts = [_checks.check_count(lag, "lags") for lag in np.ravel(lags).tolist()]
    if not counts:
        raise ValueError("lags is empty; give a number such as 10.")
    values = _checks.as_sample(series, "series", min_size=max(counts) + 1)
    if np.ptp(np.abs(values)) == 0:
        raise ValueError("All values have the same size, so their squares have no autocorrelation.")
    tests = [acorr_ljungbox(data, lags=counts).to_numpy() for data in (values, values**2)]
    return pd.DataFrame(
        np.hstack(tests),
        index=pd.Index(counts, name="lags"),
        columns=["statistic", "pvalue", "statistic_squares", "pvalue_squares"],
    )
