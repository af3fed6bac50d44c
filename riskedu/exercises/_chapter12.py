"""Self-checks of chapter 12, the tail of the DAX."""

import pandas as pd

from riskedu import datasets
from riskedu.exercises._registry import Answer, exercise
from riskedu.extremes import GPDTail, decluster, fit_gpd, fit_pot
from riskedu.portfolio import losses_from_prices


def _dax() -> pd.Series:
    return 100 * losses_from_prices(datasets.eu_stocks()["DAX"])


@exercise("12.1")
def _worst_day() -> Answer:
    tail = GPDTail(0.0218, 0.2276, 0.006636, 85 / 1256)
    days = 1 / tail.sf(0.0645)
    return Answer(
        days,
        {
            "That counts exceedances, not days. Use the exceedance rate.": days * 85 / 1256,
            "That is the daily probability. How long is the mean wait?": 1 / days,
            "The GPD describes the excess over the threshold.": 1 / tail.sf(0.0645 + 0.0218),
        },
    )


@exercise("12.2")
def _gains() -> Answer:
    gains, losses = fit_pot(-_dax(), 1.4), fit_pot(_dax(), 1.4)
    return Answer(
        [gains.shape, gains.value_at_risk(0.999)],
        {
            "That is the tail of the losses.": [losses.shape, losses.value_at_risk(0.999)],
            "Not every day lies above the threshold. Use the exceedance rate.": [
                gains.shape,
                1.4 + gains.gpd.value_at_risk(0.999),
            ],
        },
    )


@exercise("12.4")
def _day_after() -> Answer:
    over = (_dax() > 1.4).to_numpy()
    pairs = over[1:] & over[:-1]
    return Answer(
        [over.mean(), pairs.sum() / over[:-1].sum()],
        {"Divide the pairs by the exceedances, not by all days.": [over.mean(), pairs.mean()]},
    )


@exercise("12.5")
def _peaks() -> Answer:
    def fitted(run_length: int) -> list[float]:
        peaks = decluster(_dax(), 1.4, run_length=run_length)["peak"]
        return [len(peaks), fit_gpd(peaks - 1.4).shape]

    clusters, shape = fitted(5)
    return Answer(
        [clusters, shape],
        {
            "A cluster ends only after five quiet days in a row.": fitted(4),
            "That shape is from all exceedances.": [clusters, fit_pot(_dax(), 1.4).shape],
        },
    )
