"""What the rolling engine adds to a model's own time, and how it grows with the series."""

import numpy as np
import pandas as pd

import riskedu as rk
from benchmarks._timing import cpu_seconds, report
from riskedu.distributions import Normal

WINDOW = 1000
LEVELS = [0.95, 0.99]
_FIXED = Normal()


def _engine(losses: pd.Series) -> object:
    # A model that does no work leaves only the cost of the loop, and of reading VaR and ES.
    return rk.backtesting.rolling_forecast(
        losses, lambda _: _FIXED, window=WINDOW, levels=LEVELS, progress=False
    )


def _plain_loop(losses: pd.Series) -> object:
    rows = {}
    for day in range(WINDOW, len(losses)):
        losses.iloc[day - WINDOW : day]
        rows[losses.index[day]] = [
            *_FIXED.value_at_risk(LEVELS),
            *_FIXED.expected_shortfall(LEVELS),
        ]
    return pd.DataFrame.from_dict(rows, orient="index")


def main() -> None:
    losses = rk.losses_from_prices(rk.datasets.sp500())
    days = len(losses) - WINDOW
    ours = cpu_seconds(lambda: _engine(losses))
    report(f"{days:,} days, idle model", ours, cpu_seconds(lambda: _plain_loop(losses)), "loop")
    longer = pd.Series(np.resize(losses, WINDOW + 10 * days))
    growth = cpu_seconds(lambda: _engine(longer)) / ours
    print(f"{1e6 * ours / days:.0f} microseconds a day; ten times the days take {growth:.1f} times")


if __name__ == "__main__":
    main()
