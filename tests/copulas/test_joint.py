"""Margins, joint models, the backtesting models and the bounds on VaR."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, optimize, stats

import riskedu as rk
from riskedu.copulas import (
    Comonotone,
    CopulaModel,
    Gaussian,
    Gumbel,
    JointModel,
    ParetoTails,
    StudentT,
    fit_joint,
    fit_margin,
    var_bounds,
)
from riskedu.copulas._models import MODELS
from riskedu.distributions import Discrete, FromScipy, Normal
from riskedu.results import FitError, RiskWarning

CORR = np.array([[1, 0.6, -0.2], [0.6, 1, 0.3], [-0.2, 0.3, 1]])
LEVELS = [0.9, 0.99]


@pytest.fixture(scope="module")
def stocks():
    return rk.losses_from_prices(rk.datasets.eu_stocks(), kind="simple").iloc[-300:]


def test_ranks_margin_is_the_likeliest_whole_df_at_the_sample_moments():
    sample = 3 + 2 * np.random.default_rng(1).standard_t(6, 2000)
    mean, std = sample.mean(), sample.std(ddof=1)
    heights = [
        stats.t.logpdf(sample, df, mean, std * np.sqrt((df - 2) / df)).sum() for df in range(3, 101)
    ]
    margin = fit_margin(sample, "t-moments")
    assert_allclose([margin.df, margin.loc, margin.std], [3 + np.argmax(heights), mean, std])
    with pytest.raises(FitError, match="equal"):
        fit_margin([1.0] * 20, "t-moments")


def test_pareto_tails_follow_the_truth_on_both_sides():
    truth = stats.jf_skew_t(2, 4)
    margin = ParetoTails(truth.rvs(50_000, random_state=1))
    probabilities = np.array([0.001, 0.05, 0.3, 0.5, 0.95, 0.999])
    assert_allclose(margin.quantile(probabilities), truth.ppf(probabilities), rtol=0.08)
    assert_allclose(margin.cdf(margin.quantile(probabilities)), probabilities, atol=1e-9)
    assert_allclose(margin.cdf([-9, 0, 3]) + margin.sf([-9, 0, 3]), 1)
    grid = (np.arange(1_000_000) + 0.5) / 1_000_000
    quantiles = margin.quantile(grid)
    assert (np.diff(quantiles) >= 0).all()
    assert margin.expected_loss() == pytest.approx(quantiles.mean(), rel=1e-4)
    assert margin.expected_shortfall(0.6) == pytest.approx(quantiles[600_000:].mean(), rel=1e-3)


@pytest.mark.parametrize("df", [np.inf, 5])
def test_an_elliptical_joint_model_has_the_closed_form_portfolio_loss(df):
    scales, exposures = np.array([0.01, 0.02, 0.015]), np.array([100, -40, 70])
    spread = np.sqrt((exposures * scales) @ CORR @ (exposures * scales))
    if np.isinf(df):
        joint, exact = JointModel(Gaussian(CORR), [Normal(0, s) for s in scales]), Normal(0, spread)
    else:
        margins = [rk.distributions.StudentT(df, 0, s) for s in scales]
        joint = JointModel(StudentT(CORR, df), margins)
        exact = rk.distributions.StudentT(df, 0, spread)
    loss = joint.loss_distribution(exposures, n_draws=200_000, rng=1)
    assert_allclose(loss.value_at_risk(LEVELS), exact.value_at_risk(LEVELS), rtol=0.02)
    assert_allclose(loss.expected_shortfall(LEVELS), exact.expected_shortfall(LEVELS), rtol=0.03)


def test_comonotone_var_adds_up():
    margins = [Normal(1, 2), rk.distributions.StudentT(4)]
    loss = JointModel(Comonotone(), margins).loss_distribution([1, 1], rng=2)
    assert loss.value_at_risk(0.95) == pytest.approx(
        sum(margin.value_at_risk(0.95) for margin in margins), rel=0.02
    )


def test_labels_decide_the_order(stocks):
    joint = fit_joint(stocks, "gaussian", margins=["t", "normal", "empirical", "gpd"])
    kinds = [type(margin).__name__ for margin in joint.margins]
    assert kinds == ["StudentT", "Normal", "Empirical", "ParetoTails"]
    assert list(joint.sample(3, rng=1).columns) == list(stocks.columns)
    money = pd.Series([1.0, 2, 3, 4], stocks.columns)
    by_name, by_order = (
        joint.loss_distribution(given, n_draws=500, rng=1) for given in (money[::-1], money.values)
    )
    assert_array_equal(by_name.losses, by_order.losses)
    reordered = dict(zip(joint.labels[::-1], joint.margins[::-1], strict=True))
    assert JointModel(joint.copula, reordered).margins == joint.margins
    with pytest.raises(ValueError, match="do not match"):
        joint.loss_distribution({"DAX": 1})


def test_a_joint_model_checks_its_parts():
    with pytest.raises(ValueError, match="one margin for each"):
        JointModel(Gumbel(2), [Normal()])
    with pytest.raises(TypeError, match="FromScipy"):
        JointModel(Gumbel(2), [stats.norm(), stats.norm()])
    with pytest.raises(TypeError, match="with its parameters"):
        JointModel(Gumbel, [Normal(), Normal()])
    with pytest.raises(ValueError, match="margins must be one of"):
        CopulaModel(margins="student")


@pytest.mark.parametrize("name", MODELS)
def test_built_in_models_are_repeatable_free_of_units_and_plausible(name, stocks):
    model, window, money = pickle.loads(pickle.dumps(MODELS[name])), stocks.values, [1, 1, 1, 1]
    assert model.__name__ == name
    var = model(window, money).value_at_risk(LEVELS)
    assert_allclose(MODELS[name](100 * window, money).value_at_risk(LEVELS), 100 * var, rtol=1e-5)
    assert var[0] == pytest.approx(rk.value_at_risk(window @ money, 0.9), rel=0.2)


@pytest.mark.parametrize("name", ["copula-t", "copula-gaussian"])
def test_one_instrument_cash_and_duplicates(name, stocks):
    dax, model = stocks["DAX"].to_numpy(), MODELS[name]
    exact = fit_margin(dax, "t-moments").value_at_risk(0.95)
    for columns, money in [([dax], [1]), ([dax, 0 * dax], [1, 50]), ([dax, dax], [3, -2])]:
        found = model(np.column_stack(columns), money).value_at_risk(0.95)
        assert found == pytest.approx(exact, rel=0.06)


def test_a_model_warns_when_its_family_cannot_follow_the_data(stocks):
    with pytest.warns(RiskWarning, match="negatively dependent"):
        MODELS["copula-gumbel"](stocks[["DAX", "CAC"]] * [1, -1], [1, 1])


def test_a_backtest_does_not_look_ahead_and_revalues_between_fits(stocks):
    model = CopulaModel("frank", n_draws=300)

    def forecasts(losses, **options):
        return rk.backtesting.rolling_forecast(
            losses, model, window=290, exposures=[1, 1, -1, 1], **options
        ).var[0.99]

    changed = stocks.copy()
    changed.iloc[295] = 0.2
    before, after = forecasts(stocks), forecasts(changed)
    assert_array_equal(before.iloc[:6], after.iloc[:6])
    assert (before.iloc[6:] != after.iloc[6:]).all()
    assert forecasts(stocks, refit_every=5).nunique() == 2


def test_each_window_has_its_own_draws(stocks):
    model = CopulaModel("independence", margins=lambda column: Normal(), n_draws=5)
    assert not np.allclose(model.fit(stocks[:-1]), model.fit(stocks[1:]))


@pytest.mark.parametrize("level", [0.9, 0.99])
@pytest.mark.parametrize(
    "first, second",
    [
        (stats.norm(), stats.norm(1, 3)),
        (stats.pareto(2), stats.pareto(2)),
        (stats.lognorm(1), stats.t(3)),
        (stats.uniform(), stats.expon()),
    ],
)
def test_two_margins_against_makarovs_closed_form(first, second, level):
    share = np.linspace(0, 1, 200_001)
    tail = (1 - level) * share
    worst = np.min(first.ppf(np.minimum(level + tail, 1)) + second.ppf(1 - tail))
    best = np.max(first.ppf(level * share) + second.ppf(level * (1 - share)))
    bounds = var_bounds([FromScipy(first), FromScipy(second)], level, n_points=20_000)
    assert bounds.worst_range[0] - 1e-9 <= worst <= bounds.worst_range[1] + 1e-9
    assert bounds.best_range[0] - 1e-9 <= best <= bounds.best_range[1] + 1e-9
    assert_allclose([bounds.best, bounds.worst], [best, worst], rtol=3e-3, atol=3e-3)
    assert bounds.best <= bounds.comonotone <= bounds.worst


def test_eight_pareto_margins_against_the_dual_bound():
    # For equal margins with a falling density, Puccetti and Rueschendorf's dual bound is sharp.
    dim, level, margin = 8, 0.99, stats.lomax(2)

    def tail_bound(total):
        def mean_tail(t):
            top = total - (dim - 1) * t
            return dim * integrate.quad(lambda x: (1 + x) ** -2, t, top)[0] / (top - t)

        return optimize.minimize_scalar(mean_tail, bounds=(0, total / dim)).fun

    exact = optimize.brentq(lambda total: tail_bound(total) - (1 - level), 80, 300)
    assert var_bounds([FromScipy(margin)] * dim, level).worst == pytest.approx(exact, rel=1e-3)


def test_uniform_margins_mix_completely():
    bounds = var_bounds([FromScipy(stats.uniform())] * 3, 0.9, n_points=2000)
    assert_allclose([bounds.best, bounds.worst], [3 * 0.45, 3 * 0.95], rtol=3e-3)


def test_two_bonds_that_each_default_too_rarely_to_show():
    bond = Discrete([0, 100], [0.96, 0.04])
    bounds = var_bounds([bond, bond], 0.95)
    assert (bounds.best, bounds.comonotone, bounds.worst) == (0, 0, 100)
    with pytest.raises(ValueError, match=r"did you mean 0\.95"):
        var_bounds([bond, bond], 0.05)


def test_defaults_that_exactly_fill_the_tail_do_not_raise_the_worst_var():
    # Together the two default with probability at most 0.25, which is not more than 1 - level.
    bond = Discrete([0, 100], [0.875, 0.125])
    assert var_bounds([bond, bond], 0.75, n_points=1024).worst == 0
