"""Examples 11 and 12 of the lecture slides on simulation."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from riskedu.simulation import NormalScenarios, SimulatedLoss, StudentScenarios, monte_carlo
from riskedu.volatility import GarchProcess


@pytest.mark.parametrize(
    ("scenarios", "log_return"),
    [
        (NormalScenarios(0.02**2, mean=0.001), stats.norm(0.001, 0.02)),
        (StudentScenarios(0.02**2, 4), stats.t(4, scale=0.02 / np.sqrt(2))),
    ],
)
def test_example_11_one_stock(scenarios, log_return):
    result = monte_carlo([100], scenarios, method="importance", rng=1)
    edge = log_return.ppf(0.01)
    var = 100 * (1 - np.exp(edge))  # the slides' closed form
    es = integrate.quad(lambda x: -100 * np.expm1(x) * log_return.pdf(x), -np.inf, edge)[0] / 0.01
    assert abs(result.value_at_risk(0.99) - var) < 4 * result.var_standard_error(0.99) < var / 50
    assert abs(result.expected_shortfall(0.99) - es) < 4 * result.es_standard_error(0.99) < es / 50


def test_example_12_two_garch_days_against_an_integral_over_the_first():
    omega, alpha, beta, std = 1e-5, 0.3, 0.6, 0.02

    def tail(x):
        def given(z):
            second = np.sqrt(omega + (alpha * z**2 + beta) * std**2)
            return stats.norm.pdf(z) * stats.norm.sf(x - std * z, scale=second)

        return integrate.fixed_quad(given, -9, 9, n=200)[0]

    var = -100 * np.expm1(-optimize.brentq(lambda x: tail(x) - 0.01, 0, 1))
    paths = GarchProcess(omega, alpha, beta).simulate(
        2, n_paths=400_000, initial_variance=std**2, rng=1
    )
    result = SimulatedLoss(-100 * np.expm1(-paths.losses.sum(axis=0)))
    assert abs(result.value_at_risk(0.99) - var) < 4 * result.var_standard_error(0.99) < var / 50
