"""The built-in models of this subject, for backtests and reports."""

import math
from collections.abc import Callable

from riskedu._types import Data
from riskedu.distributions import LossDistribution
from riskedu.extremes._hill import HillFit, fit_hill
from riskedu.extremes._pot import POTFit, fit_pot


def pot(losses: Data) -> POTFit:
    """A generalised Pareto tail for the largest tenth of the window; levels from 0.9 up."""
    return fit_pot(losses, n_exceedances=math.ceil(len(losses) / 10))


def hill(losses: Data) -> HillFit:
    """A power law for the largest twentieth of the window; levels from 0.95 up."""
    return fit_hill(losses, n_exceedances=math.ceil(len(losses) / 20))


MODELS: dict[str, Callable[[Data], LossDistribution]] = {"pot": pot, "hill": hill}
