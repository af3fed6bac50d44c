"""Self-checks of chapter 11, peaks over threshold."""

import numpy as np

from riskedu import datasets
from riskedu._types import Array
from riskedu.exercises._registry import Answer, exercise
from riskedu.extremes import GPDTail, fit_gpd, fit_pot


@exercise("11.1")
def _from_parameters() -> Answer:
    def risk(threshold: float = 2, shape: float = 0.25, rate: float = 0.05) -> list[float]:
        tail = GPDTail(threshold, shape, 0.6, rate)
        return [tail.value_at_risk(0.99), tail.expected_shortfall(0.99)]

    var, es = risk()
    return Answer(
        [var, es],
        {
            "Not every day lies above the threshold. Use the exceedance rate.": risk(rate=1),
            "Those are excesses. Add the threshold back.": risk(threshold=0),
            "Check the sign of the shape.": risk(shape=-0.25),
            "VaR is right. The scale of the excesses grows with the level.": [var, var + 0.8],
            "VaR is right. ES is VaR plus the mean excess over it.": [var, es - var],
        },
    )


@exercise("11.2")
def _counting() -> Answer:
    def more_than(count: int, rate: float = 0.05, loss: float = 5) -> list[float]:
        tail = GPDTail(2, 0.25, 0.6, rate)
        laws = (tail.exceedance_count(250, loss=loss, method=m) for m in ("binomial", "poisson"))
        return [float(law.sf(count)) for law in laws]

    return Answer(
        more_than(1),
        {
            "That is the chance of more than two.": more_than(2),
            "That is the chance of at least one.": more_than(0),
            "Not every day lies above the threshold. Use the exceedance rate.": more_than(1, 1),
            "The GPD describes the excess over the threshold, not the loss.": more_than(1, loss=7),
        },
    )


@exercise("11.3")
def _weighted_moments() -> Answer:
    claims = datasets.danish_fire()

    def fitted(method: str) -> list[float]:
        fit = fit_gpd(claims[claims > 10] - 10, method=method)
        return [fit.shape, fit.scale]

    shape, scale = fitted("pwm")
    return Answer(
        [shape, scale],
        {
            "Those are the maximum likelihood estimates.": fitted("mle"),
            "Those come from the ordinary moments.": fitted("moments"),
            "That is Hosking and Wallis's sign of the shape.": [-shape, scale],
        },
    )


def _student_losses(rng: np.random.Generator) -> Array:
    return rng.uniform(0.5, 1) * rng.standard_t(rng.uniform(3, 4), 2500)


@exercise("11.4", data=_student_losses)
def _own_portfolio(losses: Array) -> Answer:
    def figures(sign: int = 1, measure: str = "es", method: str = "profile") -> list[float]:
        fit = fit_pot(sign * losses, n_exceedances=150)
        found = getattr(fit, f"{measure}_interval")(0.995, method=method)
        return [fit.shape, found.estimate, found.upper]

    return Answer(
        figures(),
        {
            "That is VaR and its bound, not ES.": figures(measure="var"),
            "That bound is from the delta method.": figures(method="delta"),
            "That bound is from the full profile.": figures(method="full-profile"),
            "That is the tail of the gains.": figures(sign=-1),
        },
    )
