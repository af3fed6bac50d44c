"""Terminal wealth and its loss, against SciPy's lognormal distribution."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from riskedu.black_scholes import Market
from riskedu.distributions import LossDistribution

MARKET = Market(0.05, [0.15], [[0.2]])
OUTCOME = MARKET.terminal_wealth([1.5], 1000, 4)
# Drift 0.2 and volatility 0.3, over four years.
PEER = stats.lognorm(0.6, scale=1000 * np.exp((0.2 - 0.045) * 4))
BOND = 1000 * np.exp(0.2)


def test_moments_and_quantiles():
    probabilities = [0, 1e-9, 0.05, 0.5, 0.99, 1]
    assert (OUTCOME.mean, OUTCOME.variance) == pytest.approx(PEER.stats())
    assert OUTCOME.quantile(probabilities) == pytest.approx(PEER.ppf(probabilities))
    assert OUTCOME.expected_utility(0.3) == pytest.approx(PEER.expect(lambda v: v**0.3))


@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
def test_risk_is_measured_against_the_bond(level):
    quantile = PEER.ppf(1 - level)
    tail_mean = PEER.expect(ub=quantile, conditional=True)
    assert OUTCOME.capital_at_risk(level) == pytest.approx(BOND - quantile)
    assert OUTCOME.tail_mean(level) == pytest.approx(tail_mean)
    assert OUTCOME.shortfall(level) == pytest.approx(BOND - tail_mean)


def test_the_loss_is_a_loss_distribution():
    loss, points = OUTCOME.loss, np.array([-np.inf, -5000, 0, 300, BOND, 2 * BOND, np.inf])
    assert isinstance(loss, LossDistribution)
    assert loss.sf(points) == pytest.approx(PEER.cdf(BOND - points))
    assert loss.cdf(points) == pytest.approx(PEER.sf(BOND - points))
    assert loss.quantile([0, 1]) == pytest.approx([-np.inf, BOND])
    assert loss.expected_loss() == pytest.approx(BOND - PEER.mean())
    assert stats.kstest(BOND - loss.sample(2000, rng=0), PEER.cdf).pvalue > 0.001


def test_levels_keep_their_labels():
    levels = pd.Series([0.95, 0.99], index=["usual", "strict"])
    for measure in OUTCOME.capital_at_risk, OUTCOME.shortfall, OUTCOME.tail_mean:
        assert measure(levels)["strict"] == measure(0.99)


def test_the_bond_alone_has_a_certain_loss_of_zero():
    outcome = MARKET.terminal_wealth([0], 1000, 4)
    assert (outcome.variance, outcome.capital_at_risk(0.99), outcome.shortfall(0.99)) == (0, 0, 0)
    assert outcome.quantile([0, 1]) == pytest.approx([BOND, BOND])
    assert outcome.loss.cdf([-1e-9, 0]).tolist() == [0, 1]


def test_a_tiny_position_keeps_its_digits():
    # To first order the loss is normal: B * weight * (z * 0.2 * 2 - 0.1 * 4).
    var = MARKET.terminal_wealth([1e-12], 1000, 4).capital_at_risk(0.95)
    assert var / 1e-12 == pytest.approx(BOND * 0.4 * (stats.norm.ppf(0.95) - 1))


def test_a_huge_position_risks_the_bond_and_no_more():
    outcome = MARKET.terminal_wealth([1e4], 1000, 4)
    assert outcome.shortfall(0.95) == pytest.approx(BOND)
    assert outcome.mean == outcome.variance == np.inf
    assert "inf" in repr(outcome) and "chance of a loss" in repr(outcome.loss)
