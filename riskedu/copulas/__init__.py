"""Copulas: dependence apart from the margins, and the value at risk that follows from both.

A family such as :class:`Gumbel` is a distribution on the unit cube. :func:`fit_copula` estimates
one, :class:`JointModel` joins it to margins and simulates a portfolio's loss, and
:class:`CopulaModel` does so on each window of a backtest. :func:`var_bounds` needs no copula: it
finds the best and the worst.
"""

from riskedu.copulas._base import Copula, Survival
from riskedu.copulas._bounds import VarBounds, var_bounds
from riskedu.copulas._clayton import Clayton
from riskedu.copulas._elliptical import Gaussian, StudentT
from riskedu.copulas._fit import CopulaFit, fit_copula
from riskedu.copulas._frank import Frank
from riskedu.copulas._fundamental import Comonotone, Countermonotone, Independence
from riskedu.copulas._gumbel import Gumbel
from riskedu.copulas._joint import JointModel, fit_joint
from riskedu.copulas._margins import fit_margin, pseudo_observations
from riskedu.copulas._models import CopulaModel
from riskedu.copulas._selection import compare_copulas, goodness_of_fit
from riskedu.copulas._tails import ParetoTails

__all__ = [
    "Clayton",
    "Comonotone",
    "Copula",
    "CopulaFit",
    "CopulaModel",
    "Countermonotone",
    "Frank",
    "Gaussian",
    "Gumbel",
    "Independence",
    "JointModel",
    "ParetoTails",
    "StudentT",
    "Survival",
    "VarBounds",
    "compare_copulas",
    "fit_copula",
    "fit_joint",
    "fit_margin",
    "goodness_of_fit",
    "pseudo_observations",
    "var_bounds",
]
