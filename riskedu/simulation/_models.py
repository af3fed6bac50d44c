"""The simulation methods as models for a rolling forecast."""

from collections.abc import Callable

from riskedu.distributions import Empirical, LossDistribution
from riskedu.simulation._weights import age_weighted

MODELS: dict[str, Callable[..., LossDistribution]] = {
    "historical": Empirical,
    "age-weighted": age_weighted,
}
