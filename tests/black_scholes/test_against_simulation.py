"""Each closed form against simulated wealth. Sampling tolerances are four standard errors."""

import numpy as np
import pytest

import riskedu as rk
from riskedu.black_scholes import Market

MARKET = Market(0.03, [0.12, 0.09, 0.02], [[0.2, 0, 0], [0.08, 0.15, 0], [0.1, -0.05, 0.25]])
WEIGHTS = np.array([0.6, 0.5, -0.2])
LEVEL = 0.95


def assert_estimates(statistic, sample, expected):
    """The statistic is right to within four standard errors, estimated from 40 batches."""
    error = np.std([statistic(batch) for batch in sample.reshape(40, -1)], ddof=1) / np.sqrt(40)
    assert error < 0.04 * abs(expected), "the simulation is too small to tell"
    assert statistic(sample) == pytest.approx(expected, abs=4 * error)


def final(weights, horizon, n_draws=200_000):
    return MARKET.simulate(weights, 100, horizon, n_draws=n_draws, n_steps=1, rng=1)[:, -1]


def empirical_risk(name, horizon, power=1):
    bond = 100 * np.exp(MARKET.rate * horizon)
    return {
        "var": lambda v: rk.value_at_risk(bond**power - v**power, LEVEL),
        "shortfall": lambda v: rk.expected_shortfall(bond - v, LEVEL),
        "variance": lambda v: np.var(v**power),
    }[name]


def test_terminal_wealth_against_an_investor_who_trades_the_stocks():
    # Trading 150 times at the stocks' prices makes no use of Ito's formula for wealth.
    sample = MARKET.simulate(WEIGHTS, 100, 3, n_draws=40_000, n_steps=150, rebalance_every=1, rng=0)
    sample, outcome = sample[:, -1], MARKET.terminal_wealth(WEIGHTS, 100, 3)
    assert_estimates(np.mean, sample, outcome.mean)
    assert_estimates(np.var, sample, outcome.variance)
    assert_estimates(lambda v: np.quantile(v, 0.05), sample, outcome.quantile(0.05))
    assert_estimates(lambda v: np.sort(v)[: len(v) // 20].mean(), sample, outcome.tail_mean(LEVEL))
    assert_estimates(empirical_risk("var", 3), sample, outcome.capital_at_risk(LEVEL))
    assert_estimates(empirical_risk("shortfall", 3), sample, outcome.shortfall(LEVEL))
    assert_estimates(lambda v: np.mean(v**0.3), sample, outcome.expected_utility(0.3))
    assert_estimates(lambda v: np.var(v**0.3), sample, outcome.utility_variance(0.3))
    assert_estimates(lambda v: np.mean(v < outcome.bond_wealth), sample, outcome.loss.sf(0))


@pytest.mark.parametrize(
    "risk, bound, level", [("var", 30, LEVEL), ("shortfall", 30, LEVEL), ("variance", 900, None)]
)
def test_greatest_expected_wealth(risk, bound, level):
    best = MARKET.maximise_wealth(100, 4, level=level, **{f"max_{risk}": bound})
    sample = final(best.weights, 4)
    assert_estimates(np.mean, sample, best.expected_wealth)
    assert_estimates(empirical_risk(risk, 4), sample, bound)
    assert empirical_risk(risk, 4)(final(1.1 * best.weights, 4)) > bound


@pytest.mark.parametrize("risk", ["var", "shortfall"])
@pytest.mark.parametrize("horizon, target", [(30, None), (4, 160)])
def test_least_risk(risk, horizon, target):
    best = getattr(MARKET, f"minimise_{risk}")(100, horizon, LEVEL, target=target)
    sample, measure = final(best.weights, horizon), empirical_risk(risk, horizon)
    assert_estimates(measure, sample, best.risk)
    assert_estimates(np.mean, sample, target or best.expected_wealth)
    for factor in [1.3] if target else [0.7, 1.3]:
        assert measure(final(factor * best.weights, horizon)) > measure(sample)


@pytest.mark.parametrize("exponent", [0.25, 0.5, 0.75])
@pytest.mark.parametrize("risk, bound, level", [("var", 0.8, LEVEL), ("variance", 0.3, None)])
def test_greatest_expected_utility(exponent, risk, bound, level):
    best = MARKET.maximise_utility(
        100, 2, exponent, bound_on="utility", level=level, **{f"max_{risk}": bound}
    )
    sample = final(best.weights, 2)
    assert best.binding
    assert_estimates(lambda v: np.mean(v**exponent), sample, best.expected_utility)
    assert_estimates(empirical_risk(risk, 2, exponent), sample, bound)
    assert np.mean(final(0.8 * best.weights, 2) ** exponent) < np.mean(sample**exponent)


def test_a_slack_bound_leaves_the_peak_of_simulated_utility():
    best = MARKET.maximise_utility(100, 2, 0.25, bound_on="utility", max_var=3, level=LEVEL)
    low, middle, high = (np.mean(final(f * best.weights, 2) ** 0.25) for f in (0.85, 1, 1.15))
    assert not best.binding
    assert middle > max(low, high)


def test_the_second_piece_meets_the_bound_with_less_utility():
    best = MARKET.maximise_utility(100, 2, 0.1, bound_on="utility", max_variance=0.01)
    sample = final(MARKET.efficient_weights(best.feasible[1][0]), 2) ** 0.1
    assert_estimates(np.var, sample, 0.01)
    assert sample.mean() < best.expected_utility / 2


def test_paths_start_at_the_wealth_and_are_right_on_the_way():
    paths = MARKET.simulate(WEIGHTS, 100, 4, n_draws=40_000, n_steps=8, rng=2)
    assert paths.shape == (40_000, 9)
    assert (paths[:, 0] == 100).all()
    assert_estimates(np.var, paths[:, 2], MARKET.terminal_wealth(WEIGHTS, 100, 1).variance)


def test_buy_and_hold_is_a_sum_of_the_single_stocks():
    options = {"n_draws": 50, "n_steps": 6, "rng": 3}
    stocks = [MARKET.simulate(one, 1, 3, **options) for one in np.eye(3)]
    bond = np.exp(0.03 * np.linspace(0, 3, 7))
    held = MARKET.simulate(WEIGHTS, 1, 3, rebalance_every=6, **options)
    np.testing.assert_allclose(held, np.tensordot(WEIGHTS, stocks, 1) + (1 - WEIGHTS.sum()) * bond)


def test_frequent_trading_approaches_the_continuous_path():
    def paths(every):
        return MARKET.simulate(
            WEIGHTS, 1, 4, n_draws=500, n_steps=256, rebalance_every=every, rng=4
        )

    rare, often = (np.std(np.log(paths(every) / paths(None))[:, -1]) for every in (16, 1))
    # The tracking error shrinks with the square root of the time between trades.
    assert rare / often == pytest.approx(4, rel=0.2)


def test_a_ruined_investor_stops_trading_and_owes_interest():
    paths = MARKET.simulate([8, 0, 0], 1, 5, n_draws=200, n_steps=5, rebalance_every=1, rng=5)
    ruined = paths[paths[:, 1] < 0]
    assert len(ruined) > 10
    np.testing.assert_allclose(ruined[:, -1], ruined[:, 1] * np.exp(0.03 * 4))
