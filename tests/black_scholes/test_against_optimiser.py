"""Each closed form against SLSQP over the full weight vector, in random three-stock markets.

The optimiser knows nothing of the reduction to one dimension. It sees only the lognormal
distribution of wealth, written out here from the textbook moments.
"""

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr, ndtri

from riskedu.black_scholes import Market

LEVEL = 0.95
Z = ndtri(LEVEL)


class Lognormal:
    """Wealth from an initial 1, as a function of the weights."""

    def __init__(self, market, horizon):
        self.market, self.horizon = market, horizon
        self.bond = np.exp(market.rate * horizon)

    def parameters(self, weights):
        market = self.market
        variance = weights @ market.volatility @ market.volatility.T @ weights
        drift = (1 - weights.sum()) * market.rate + weights @ market.drift
        return (drift - variance / 2) * self.horizon, np.sqrt(variance * self.horizon)

    def log_moment(self, weights, power=1):
        m, s = self.parameters(weights)
        return power * m + (power * s) ** 2 / 2

    def variance(self, weights, power=1):
        second, first = self.log_moment(weights, 2 * power), self.log_moment(weights, power)
        return np.exp(second) - np.exp(2 * first)

    def var(self, weights, power=1):
        m, s = self.parameters(weights)
        return self.bond**power - np.exp(power * (m - Z * s))

    def shortfall(self, weights):
        m, s = self.parameters(weights)
        return self.bond - np.exp(m + s**2 / 2) * ndtr(-Z - s) / (1 - LEVEL)

    def slack(self, risk, bound):
        """The bound in logarithms: VaR and ES are flat far out, which strands an optimiser."""

        def function(weights):
            m, s = self.parameters(weights)
            if risk == "variance":
                return np.log(bound / self.variance(weights))
            tail = -Z * s if risk == "var" else s**2 / 2 + log_ndtr(-Z - s) - np.log(1 - LEVEL)
            return m + tail - np.log(self.bond - bound)

        return function


def search(cost, slack=None, *, box=25):
    """The best feasible point that SLSQP finds from several starts."""
    constraints = [] if slack is None else [{"type": "ineq", "fun": slack}]
    found = []
    for start in np.random.default_rng(0).normal(0, 0.3, (4, 3)):
        with np.errstate(all="ignore"):
            x = minimize(
                cost,
                start,
                method="SLSQP",
                bounds=[(-box, box)] * 3,
                constraints=constraints,
                options={"ftol": 1e-13, "maxiter": 200},
            ).x
            if slack is None or slack(x) > -1e-8:
                found.append(x)
    return min(found, key=cost)


@pytest.fixture(params=range(4))
def market(request):
    rng = np.random.default_rng(request.param)
    volatility = np.diag(rng.uniform(0.2, 0.4, 3)) + rng.normal(0, 0.06, (3, 3))
    rate = rng.uniform(0, 0.04)
    return Market(rate, rate + rng.uniform(-0.04, 0.14, 3), volatility)


def horizon_for(market, k):
    """The horizon at which the Sharpe ratio times its square root is ``k``."""
    return (k / market.sharpe_ratio) ** 2


def assert_same(best, weights):
    np.testing.assert_allclose(best.weights, weights, atol=2e-4)


@pytest.mark.parametrize("k", [1.0, 2.5])
@pytest.mark.parametrize(
    "argument, risk, level",
    [
        ("max_var", "var", LEVEL),
        ("max_variance", "variance", None),
        ("max_shortfall", "shortfall", LEVEL),
    ],
)
def test_greatest_expected_wealth(market, k, argument, risk, level):
    model = Lognormal(market, horizon_for(market, k))
    bound, measure = 0.3 * model.bond, getattr(model, risk)
    best = market.maximise_wealth(1, model.horizon, level=level, **{argument: bound})
    assert_same(best, search(lambda w: -model.log_moment(w), model.slack(risk, bound)))
    assert best.binding
    assert measure(best.weights) == pytest.approx(bound, rel=1e-10)
    assert best.risk == bound
    assert np.log(best.expected_wealth) == pytest.approx(model.log_moment(best.weights))


@pytest.mark.parametrize("argument, risk", [("max_var", "var"), ("max_shortfall", "shortfall")])
def test_a_negative_bound_is_met_at_a_long_horizon(market, argument, risk):
    model = Lognormal(market, horizon_for(market, 2.8))
    bound, measure = -0.1 * model.bond, getattr(model, risk)
    best = market.maximise_wealth(1, model.horizon, level=LEVEL, **{argument: bound})
    assert_same(best, search(lambda w: -model.log_moment(w), model.slack(risk, bound)))
    ((low, high),) = best.feasible
    assert 0 < low < high == best.volatility
    assert measure(market.efficient_weights(low)) == pytest.approx(bound)


@pytest.mark.parametrize("k", [1.2, 1.9, 2.6])
@pytest.mark.parametrize("target", [None, 1.2, 8.0])
@pytest.mark.parametrize("risk", ["var", "shortfall"])
def test_least_risk(market, k, target, risk):
    model = Lognormal(market, horizon_for(market, k))
    measure, slack = getattr(model, risk), None
    if target is not None:
        target *= model.bond

        def slack(w):
            return model.log_moment(w) - np.log(target)

    best = getattr(market, f"minimise_{risk}")(1, model.horizon, LEVEL, target=target)
    weights = search(lambda w: measure(w) / model.bond, slack)
    assert_same(best, weights)
    assert best.risk == pytest.approx(measure(best.weights), abs=1e-9 * model.bond)
    assert best.binding == (target is not None and slack(weights) < 1e-6)
    if risk == "var" and target is None:
        assert market.var_range(1, model.horizon, LEVEL) == pytest.approx((best.risk, model.bond))


@pytest.mark.parametrize("exponent", [0.2, 0.5, 0.7])
@pytest.mark.parametrize("share_of_merton", [0.5, 1.02])
@pytest.mark.parametrize("bound_on", ["utility", "wealth"])
@pytest.mark.parametrize("risk, level", [("var", LEVEL), ("variance", None)])
def test_greatest_expected_utility(market, exponent, share_of_merton, bound_on, risk, level):
    model = Lognormal(market, horizon_for(market, 0.4))
    power, measure = (exponent if bound_on == "utility" else 1), getattr(model, risk)
    merton = np.linalg.solve(market.covariance, market.drift - market.rate) / (1 - exponent)
    bound = share_of_merton * measure(merton, power)
    best = market.maximise_utility(
        1, model.horizon, exponent, level=level, bound_on=bound_on, **{f"max_{risk}": bound}
    )
    weights = search(
        lambda w: -model.log_moment(w, exponent) / exponent, lambda w: 1 - measure(w, power) / bound
    )
    assert_same(best, weights)
    assert best.binding == (share_of_merton < 1)
    assert best.risk == pytest.approx(measure(best.weights, power))
    assert np.log(best.expected_utility) == pytest.approx(model.log_moment(best.weights, exponent))


@pytest.mark.parametrize("exponent", [0.1, 0.3, 0.45])
def test_no_portfolio_in_or_near_the_second_piece_does_better(market, exponent):
    model = Lognormal(market, horizon_for(market, 1.0))
    bound = 0.5 * model.variance(
        market.efficient_weights(market.sharpe_ratio / (1 - exponent)), exponent
    )
    best = market.maximise_utility(
        1, model.horizon, exponent, bound_on="utility", max_variance=bound
    )
    (_, first), (second, _) = best.feasible
    for edge in first, second:
        assert model.variance(market.efficient_weights(edge), exponent) == pytest.approx(bound)
    rng = np.random.default_rng(1)
    rivals = [
        market.efficient_weights(size) + rng.normal(0, size / 2, 3)
        for size in rng.uniform(0, 2 * second, 500)
    ]
    allowed = [w for w in rivals if model.variance(w, exponent) <= bound]
    assert sum(model.parameters(w)[1] > second * np.sqrt(model.horizon) for w in allowed) > 100
    assert max(model.log_moment(w, exponent) for w in allowed) < np.log(best.expected_utility)
