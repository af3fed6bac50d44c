"""Risk measures, and a checker for their axioms.

Every measure takes a sample, a table with one series per column, or a
:class:`~riskedu.distributions.LossDistribution`. A sample stands for its empirical
distribution. A loss is positive.
"""

from riskedu.measures._acceptance import acceptance_measure
from riskedu.measures._axiom_results import AxiomReport, Counterexample
from riskedu.measures._axioms import check_axioms
from riskedu.measures._conditional import (
    distribution_from_tce,
    tail_conditional_expectation,
    tce_function,
)
from riskedu.measures._distortion import (
    distortion_measure,
    es_distortion,
    proportional_hazard_distortion,
    var_distortion,
    wang_distortion,
)
from riskedu.measures._entropic import entropic_measure
from riskedu.measures._moments import expectile, lower_partial_moment, var_of_order
from riskedu.measures._quantiles import maximum_loss, quantile, value_at_risk, var_at_random_level
from riskedu.measures._shortfall import (
    expected_shortfall,
    shortfall_objective,
    worst_case_probabilities,
)

__all__ = [
    "AxiomReport",
    "Counterexample",
    "acceptance_measure",
    "check_axioms",
    "distortion_measure",
    "distribution_from_tce",
    "entropic_measure",
    "es_distortion",
    "expected_shortfall",
    "expectile",
    "lower_partial_moment",
    "maximum_loss",
    "proportional_hazard_distortion",
    "quantile",
    "shortfall_objective",
    "tail_conditional_expectation",
    "tce_function",
    "value_at_risk",
    "var_at_random_level",
    "var_distortion",
    "var_of_order",
    "wang_distortion",
    "worst_case_probabilities",
]
