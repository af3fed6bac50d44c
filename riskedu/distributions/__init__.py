"""Loss distributions: the one interface that every method in the package returns."""

from riskedu.distributions._base import LossDistribution, Rescaled
from riskedu.distributions._discrete import Discrete, Empirical
from riskedu.distributions._normal import Normal
from riskedu.distributions._scipy import FromScipy
from riskedu.distributions._student import StudentT

__all__ = [
    "Discrete",
    "Empirical",
    "FromScipy",
    "LossDistribution",
    "Normal",
    "Rescaled",
    "StudentT",
]
