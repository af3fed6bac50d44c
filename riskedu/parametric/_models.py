"""The parametric models that can be backtested by name."""

from collections.abc import Callable
from functools import partial

from riskedu.distributions import LossDistribution, Normal, StudentT
from riskedu.parametric._methods import asset_normal

MODELS: dict[str, Callable[..., LossDistribution]] = {
    "normal": Normal.fit,
    "t": StudentT.fit,
    "variance-covariance": partial(asset_normal, mean=0.0),
}
