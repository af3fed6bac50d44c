"""Extreme value theory: estimate the tail of a loss distribution from its largest losses."""

from riskedu.extremes._estimators import l_moments
from riskedu.extremes._gpd import GPD, GPDTail
from riskedu.extremes._gpd_fit import GPDFit, fit_gpd
from riskedu.extremes._hill import HillFit, fit_hill, hill_curve
from riskedu.extremes._mixture import NormalGPDMixture
from riskedu.extremes._pot import POTFit, fit_pot

__all__ = [
    "GPD",
    "GPDFit",
    "GPDTail",
    "HillFit",
    "NormalGPDMixture",
    "POTFit",
    "fit_gpd",
    "fit_hill",
    "fit_pot",
    "hill_curve",
    "l_moments",
]
