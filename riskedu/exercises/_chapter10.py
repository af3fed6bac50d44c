"""Self-checks of chapter 10, block maxima."""

import math

from riskedu import datasets
from riskedu.exercises._registry import Answer, exercise
from riskedu.extremes import block_maxima, fit_gev
from riskedu.portfolio import losses_from_prices


@exercise("10.1")
def _career() -> Answer:
    return Answer(
        1 - 0.99**40,
        {
            "That is the expected number of such years, not a probability.": 0.4,
            "That is the chance of never meeting it.": 0.99**40,
            "That is the chance of exactly one such year.": 0.4 * 0.99**39,
        },
    )


@exercise("10.2")
def _decades() -> Answer:
    def parameters(shape: float) -> list[float]:
        return [2 + 0.75 * (10**shape - 1) / shape, 0.75 * 10**shape]

    return Answer(
        parameters(0.3),
        {
            "Check the sign of the shape in the power of t.": parameters(-0.3),
            "That holds only at shape 0.": [2 + 0.75 * math.log(10), 0.75],
            "The location is right, but the scale grows too.": [parameters(0.3)[0], 0.75],
        },
    )


@exercise("10.4")
def _nasdaq() -> Answer:
    losses = 100 * losses_from_prices(datasets.nasdaq())

    def level(sign: int = 1, period: int = 40, method: str = "profile") -> list[float]:
        fit = fit_gev(block_maxima(sign * losses, "quarter"))
        found = fit.return_level_interval(period, method=method)
        return [found.estimate, found.upper]

    return Answer(
        level(),
        {
            "The return period is counted in blocks, and these are quarters.": level(period=10),
            "That bound is from the delta method.": level(method="delta"),
            "Those are the maxima of the gains.": level(sign=-1),
        },
    )
