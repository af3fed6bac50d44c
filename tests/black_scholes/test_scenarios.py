"""The scenario programme, against the normal closed form, a direct search, and hand results."""

import numpy as np
import pytest
from scipy import stats

import riskedu as rk
from riskedu.black_scholes import ScenarioMarket
from riskedu.results import RiskWarning

MEAN = np.array([0.09, 0.06, 0.01])
LOADINGS = np.array([[0.2, 0, 0], [0.06, 0.15, 0], [0.1, 0.05, 0.2]])
# One stock's losses: it gains 0.025 on average, and the worst quarter is the single loss 0.10.
FOUR = [0.10, 0.00, -0.05, -0.15]


def normal_scenarios(power):
    """Sobol points, whose error falls steadily where that of random draws would jump about."""
    uniforms = stats.qmc.Sobol(3, rng=0).random_base2(power)
    return MEAN + stats.norm.ppf(uniforms) @ LOADINGS.T


@pytest.fixture(scope="module")
def returns():
    return rk.datasets.eu_stocks().pct_change().dropna()


def test_normal_scenarios_approach_the_closed_form():
    # ES = -premium + volatility * phi(z) / (1 - p), so the optimum is on the Markowitz ray.
    direction = np.linalg.solve(LOADINGS @ LOADINGS.T, MEAN - 0.02)
    sharpe = np.sqrt(direction @ (MEAN - 0.02))
    volatility = 0.2 / (stats.norm.pdf(stats.norm.ppf(0.9)) / 0.1 - sharpe)
    errors = []
    for power in 7, 10, 13:
        market = ScenarioMarket(-normal_scenarios(power), bond_return=0.02)
        best = market.maximise_wealth(100, max_shortfall=20, level=0.9)
        errors.append(np.abs(best.weights - volatility * direction / sharpe).max())
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.01
    assert best.expected_wealth == pytest.approx(102 + 100 * sharpe * volatility, abs=0.03)
    assert (best.risk, best.binding) == (pytest.approx(20), True)


def test_least_shortfall_against_a_scan_of_two_stocks(returns):
    pair = returns[["SMI", "FTSE"]]
    best = ScenarioMarket(-pair, fully_invested=True).minimise_shortfall(1, 0.975)
    grid = np.linspace(0, 1, 501)
    scan = rk.expected_shortfall(-pair.to_numpy() @ np.array([grid, 1 - grid]), 0.975)
    assert best.weights["SMI"] == pytest.approx(grid[scan.argmin()], abs=0.002)
    assert scan.min() - 1e-6 < best.risk <= scan.min() + 1e-12


def test_no_random_portfolio_beats_the_optimum_on_real_returns(returns):
    best = ScenarioMarket(-returns).maximise_wealth(1, max_shortfall=0.02, level=0.95)
    rivals = best.weights.to_numpy()[:, None] + np.random.default_rng(0).normal(0, 0.1, (4, 500))
    gains = returns.to_numpy() @ rivals
    # ES is homogeneous, so each rival can be scaled to the bound.
    scaled = gains.mean(axis=0) * 0.02 / rk.expected_shortfall(-gains, 0.95)
    assert 0.99 < scaled.max() / (best.expected_wealth - 1) <= 1


def test_the_two_problems_trace_one_frontier(returns):
    market = ScenarioMarket(-returns, bond_return=2e-4)
    most = market.maximise_wealth(1000, max_shortfall=15, level=0.95)
    least = market.minimise_shortfall(1000, 0.95, target=most.expected_wealth)
    np.testing.assert_allclose(least.weights, most.weights, atol=1e-7)
    assert (least.risk, least.binding) == (pytest.approx(15), True)


def test_long_only_forbids_short_sales_and_borrowing(returns):
    free = ScenarioMarket(-returns).maximise_wealth(1, max_shortfall=0.015, level=0.95)
    market = ScenarioMarket(-returns, long_only=True)
    long = market.maximise_wealth(1, max_shortfall=0.015, level=0.95)
    assert free.weights.min() < 0 <= long.weights.min()
    assert long.expected_wealth < free.expected_wealth
    slack = market.maximise_wealth(1, max_shortfall=1e9, level=0.95)
    assert slack.weights[returns.mean().idxmax()] == pytest.approx(1)
    assert (slack.bond_share, slack.binding) == (pytest.approx(0, abs=1e-12), False)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
def test_weights_are_proportional_to_a_bound_of_any_size(scale):
    best = ScenarioMarket(FOUR).maximise_wealth(100, max_shortfall=4 * scale, level=0.75)
    assert best.weights / scale == pytest.approx([0.4])


def test_a_fraction_of_a_scenario_counts():
    # The worst 37.5% are all of 0.10 and half of 0, so ES is 0.10 / 1.5 per unit.
    best = ScenarioMarket(FOUR).maximise_wealth(1, max_shortfall=0.1, level=0.625)
    assert best.weights == pytest.approx([1.5])


def test_the_bond_is_optimal_with_a_low_target_or_no_premium():
    low = ScenarioMarket(FOUR).minimise_shortfall(100, 0.75, target=99)
    assert (low.bond_share, low.risk, low.binding) == (1, 0, False)
    flat = ScenarioMarket(FOUR, bond_return=0.025).maximise_wealth(1, max_shortfall=1, level=0.75)
    assert (flat.bond_share, flat.binding) == (1, False)


def test_redundant_and_riskless_columns_do_no_harm():
    market = ScenarioMarket(np.column_stack([FOUR, FOUR, np.zeros(4)]))
    best = market.maximise_wealth(100, max_shortfall=4, level=0.75)
    assert best.weights[:2].sum() == pytest.approx(0.4)


def test_prices_give_their_simple_losses():
    # The losses of FOUR, so the worst quarter costs 0.10 per unit and the bond's 0.01 on top.
    market = ScenarioMarket.from_prices([100, 90, 90, 94.5, 108.675], bond_return=0.01)
    assert market.maximise_wealth(100, max_shortfall=5.5, level=0.75).weights == pytest.approx(
        [0.5]
    )


def test_a_savings_account_is_not_levered_for_its_rounding_errors():
    prices = rk.datasets.eu_stocks().iloc[:400]
    plain, larger = (
        ScenarioMarket.from_prices(table, bond_return=1e-4).maximise_wealth(
            1000, max_shortfall=20, level=0.95
        )
        for table in (prices, prices.assign(cash=1.0001 ** np.arange(400)))
    )
    assert larger.weights.to_numpy() == pytest.approx([*plain.weights, 0], abs=1e-7)


def test_long_only_weights_are_not_negative_even_by_rounding(returns):
    days = returns.iloc[:400]
    market = ScenarioMarket(-days, long_only=True)
    assert market.minimise_shortfall(1, 0.9, target=1 + days.mean().max()).weights.min() == 0


def test_percentages_and_prices_are_pointed_out(returns):
    for table in -100 * returns, rk.datasets.eu_stocks():
        with pytest.warns(RiskWarning, match="whole stake"):
            ScenarioMarket(table)


def test_impossible_requests_state_the_feasible_range():
    with pytest.raises(ValueError, match="runs from 0 upwards"):
        ScenarioMarket(FOUR).maximise_wealth(100, max_shortfall=-1, level=0.75)
    with pytest.raises(ValueError, match="runs from 10 upwards"):
        ScenarioMarket(FOUR, fully_invested=True).maximise_wealth(100, max_shortfall=4, level=0.75)
    with pytest.raises(ValueError, match=r"range up to 102\.5"):
        ScenarioMarket(FOUR, long_only=True).minimise_shortfall(100, 0.75, target=103)


def test_an_arbitrage_in_the_scenarios_is_refused():
    market = ScenarioMarket([-0.01, -0.02, -0.03, -0.04])
    with pytest.raises(ValueError, match="without limit"):
        market.minimise_shortfall(1, 0.75)
    with pytest.raises(ValueError, match="without limit"):
        market.maximise_wealth(1, max_shortfall=0.1, level=0.75)


def test_a_missing_return_is_located():
    with pytest.raises(ValueError, match="row 0, column 'DAX'"):
        ScenarioMarket(rk.datasets.eu_stocks().reset_index(drop=True).pct_change())
