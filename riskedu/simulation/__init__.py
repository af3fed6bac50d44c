"""Historical simulation, confidence intervals from samples, and Monte Carlo."""

from riskedu.simulation._intervals import (
    OrderStatisticInterval,
    bootstrap_interval,
    order_statistic_interval,
)
from riskedu.simulation._weights import age_weighted

__all__ = [
    "OrderStatisticInterval",
    "age_weighted",
    "bootstrap_interval",
    "order_statistic_interval",
]
