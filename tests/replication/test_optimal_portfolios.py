"""The example market of Eddari, Section 5.3: rate 0.05, drift 0.15, volatility 0.2, level 0.95.

The thesis shows its results as graphs. The digits here were computed independently with SciPy
and mpmath, and are matched to the last place given.
"""

import numpy as np
import pytest
from scipy import stats

from riskedu.black_scholes import Market

MARKET = Market(rate=0.05, drift=[0.15], volatility=[[0.2]])


@pytest.mark.parametrize(
    "horizon, bound, weight, mean",
    [
        (1, {"max_var": 300, "level": 0.95}, 1.316093, "1199.146"),
        (5, {"max_var": 300, "level": 0.95}, 0.834141, "1948.521"),
        (20, {"max_var": 300, "level": 0.95}, 1.514974, "56257.94"),
        (1, {"max_variance": 300**2}, 1.240965, "1190.17"),
        (5, {"max_variance": 300**2}, 0.419795, "1583.912"),
        (20, {"max_variance": 300**2}, 0.100682, "3324.646"),
    ],
)
def test_greatest_expected_wealth(horizon, bound, weight, mean):
    best = MARKET.maximise_wealth(1000, horizon, **bound)
    assert best.weights[0] == pytest.approx(weight, abs=5e-7)
    assert f"{best.expected_wealth:.7g}" == mean


@pytest.mark.parametrize(
    "horizon, exact, hastings",
    [
        (20, 0.044601, 0.044600),
        (100, 0.316212, 0.316891),
        (200, 0.373877, 0.377150),
        (300, 0.398452, 0.405100),
        (500, 0.422471, 0.436334),
    ],
)
def test_least_expected_shortfall(horizon, exact, hastings):
    best = MARKET.minimise_shortfall(wealth=1000, horizon=horizon, level=0.95, target=None)
    assert best.volatility == pytest.approx(exact, abs=5e-7)
    assert best.weights[0] == pytest.approx(5 * best.volatility)
    rough = MARKET.minimise_shortfall(1000, horizon, 0.95, method="hastings")
    assert rough.volatility == pytest.approx(hastings, abs=5e-7)
    assert rough.approximation_error == pytest.approx(hastings - exact, abs=1e-6)
    assert rough.risk >= best.risk


@pytest.mark.parametrize("method", ["exact", "hastings"])
def test_the_shortfall_investor_enters_after_17_years(method):
    assert MARKET.minimise_shortfall(1000, 17.0190, 0.95, method=method).volatility == 0
    assert MARKET.minimise_shortfall(1000, 17.0192, 0.95, method=method).volatility > 0


@pytest.mark.parametrize("method", ["exact", "hastings"])
def test_a_target_binds_where_section_5_2_finds_no_solution(method):
    best = MARKET.minimise_shortfall(1000, 5, 0.95, target=2000, method=method)
    assert best.weights[0] == pytest.approx(0.886294, abs=5e-7)
    assert (best.expected_wealth, best.binding) == (pytest.approx(2000), True)


def test_a_target_above_the_free_optimum_binds_and_one_below_it_does_not():
    free = MARKET.minimise_shortfall(1000, 30, 0.95)
    above = MARKET.minimise_shortfall(1000, 30, 0.95, target=2 * free.expected_wealth)
    below = MARKET.minimise_shortfall(1000, 30, 0.95, target=free.expected_wealth / 2)
    assert above.weights[0] == pytest.approx(free.weights[0] + np.log(2) / 3)
    assert (above.binding, below.binding, below.volatility) == (True, False, free.volatility)


def test_the_three_cases_of_section_4_3():
    z = stats.norm.ppf(0.95)
    assert Market(0.05, [0.05], [[0.2]]).var_range(1000, 20, 0.95) == pytest.approx(
        (0, 1000 * np.e)
    )
    assert MARKET.minimise_var(1000, 10, 0.95).bond_share == 1
    best = MARKET.minimise_var(1000, 20, 0.95)
    assert best.volatility == pytest.approx(0.5 - z / np.sqrt(20))
    assert best.risk == pytest.approx(1000 * np.e * (1 - np.exp((np.sqrt(5) - z) ** 2 / 2)))


@pytest.mark.parametrize("horizon", [100, 200, 300, 500])
def test_the_ordering_of_section_5_4(horizon):
    # The parameters of Figure 7: wealth and bound are both 0.5.
    es = MARKET.minimise_shortfall(0.5, horizon, 0.95, target=0.5).volatility
    var = MARKET.maximise_wealth(0.5, horizon, max_var=0.5, level=0.95).volatility
    assert 0 < es < 0.5 - stats.norm.ppf(0.95) / np.sqrt(horizon) < var
