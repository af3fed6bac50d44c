"""Monte Carlo against closed forms, and its standard errors against repeated runs."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import riskedu as rk
from riskedu.delta_gamma import DeltaGamma
from riskedu.distributions import Normal, StudentT
from riskedu.simulation import (
    GeometricBrownian,
    MonteCarloModel,
    NormalScenarios,
    SimulatedLoss,
    StudentScenarios,
    covariance_factor,
    monte_carlo,
)

METHODS = ["plain", "antithetic", "sobol", "importance"]
COV = np.array([[4.0, 1.0], [1.0, 2.0]])
LABELLED = pd.DataFrame(COV / 1e4, ["a", "b"], ["a", "b"])
QUADRATIC = DeltaGamma([1, -2], [[-1, 0.3], [0.3, 0.5]], COV)


def assert_agrees(runs, truth, level=0.99):
    """The mean of the runs is within four standard errors, small enough to mean something."""
    table = pd.concat(run.summary(level) for run in runs)
    for name, true in [("VaR", truth.value_at_risk), ("ES", truth.expected_shortfall)]:
        error = np.linalg.norm(table[f"{name} error"]) / len(table)
        assert abs(table[name].mean() - true(level)) < 4 * error < 0.1 * true(level)


def repeated(loss, scenarios, count, **options):
    generator = np.random.default_rng(1)
    return [monte_carlo(loss, scenarios, rng=generator, **options) for _ in range(count)]


@pytest.mark.parametrize("method", ["cholesky", "eigen", "svd"])
def test_each_factor_reproduces_the_covariance_in_any_units(method):
    cov = np.array([[4, 1, -1], [1, 2, 0.5], [-1, 0.5, 3]]) * np.outer(*[[1e-8, 1, 1e8]] * 2)
    root = covariance_factor(cov, method=method)
    np.testing.assert_allclose(root @ root.T, cov, rtol=1e-12)
    with pytest.raises(ValueError, match="not positive semi-definite"):
        covariance_factor([[1, 2], [2, 1]], method=method)


def test_a_singular_matrix_needs_a_spectral_factor():
    cov = np.cov(np.random.default_rng(0).standard_normal((5, 3)))
    cov[4] = cov[:, 4] = 0
    for method in ("eigen", "svd"):
        root = covariance_factor(cov, method=method)
        np.testing.assert_allclose(root @ root.T, cov, atol=1e-12)
        assert not root[:, 2:].any()
    with pytest.raises(ValueError, match="use 'eigen'"):
        covariance_factor(cov[:3, :3], method="cholesky")


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_the_exact_delta_gamma_answer(method):
    # The 16 skewed replicates of one Sobol run are too few for the central limit theorem.
    runs = repeated(QUADRATIC.loss, NormalScenarios(COV), 10, n_draws=2**15, method=method)
    assert_agrees(runs, QUADRATIC)


@pytest.mark.parametrize("method", METHODS)
def test_a_linear_loss_under_multivariate_t_is_t(method):
    scenarios = StudentScenarios(COV, 5, mean=[1, 0])
    runs = repeated(lambda x: x @ [1, -2], scenarios, 10, n_draws=2**14, method=method)
    assert_agrees(runs, StudentT.from_moments(5, mean=1, std=np.sqrt(8)))


def test_geometric_brownian_prices_have_the_drift_asked_for():
    scenarios = GeometricBrownian(LABELLED, drift={"b": 0.002, "a": 0.0}, horizon=100)
    draws = scenarios.sample(200_000, rng=3)
    assert np.exp(draws).mean().to_dict() == pytest.approx({"a": 1, "b": np.exp(0.2)}, rel=2e-3)
    np.testing.assert_allclose(draws.cov(), 100 * LABELLED, rtol=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_standard_errors_match_the_scatter_of_repeated_runs(method):
    scenarios = NormalScenarios(COV)
    runs = [
        monte_carlo(QUADRATIC.loss, scenarios, n_draws=4096, method=method, level=0.95, rng=seed)
        for seed in range(100)
    ]
    var, var_error, es, es_error = np.array([run.summary(0.95).iloc[0] for run in runs]).T
    # A standard deviation from 100 runs is itself uncertain by 7%.
    assert var_error.mean() == pytest.approx(var.std(), rel=0.25)
    assert es_error.mean() == pytest.approx(es.std(), rel=0.25)


def test_sobol_errors_are_those_of_stratified_sampling():
    """In one dimension, each of the 16 scramblings puts one uniform point in each of 512 cells."""
    z, generator = stats.norm.ppf(0.99), np.random.default_rng(0)
    top_cells = (np.arange(506, 512) + generator.random((100_000, 6))) / 512
    replicates = np.maximum(stats.norm.ppf(top_cells) - z, 0).sum(axis=1) / 512 / 0.01
    runs = repeated(lambda x: x[:, 0], NormalScenarios(1), 100, n_draws=8192, method="sobol")
    variance = np.mean([run.es_standard_error(0.99) ** 2 for run in runs])
    # With 1,600 replicates of kurtosis 7, a variance is uncertain by 6%.
    assert variance == pytest.approx(replicates.var() / 16, rel=0.24)


def test_importance_errors_hold_when_the_second_tail_is_small():
    lopsided = DeltaGamma(1, -2, 1)  # 4% of its worst 1% come from a rise.
    runs = repeated(lopsided.loss, NormalScenarios(1), 200, n_draws=8192, method="importance")
    true = lopsided.expected_shortfall(0.99)
    hits = [abs(r.expected_shortfall(0.99) - true) < 2 * r.es_standard_error(0.99) for r in runs]
    assert sum(hits) >= stats.binom.ppf(0.001, 200, 0.95)


def test_ties_at_var_do_not_pass_for_draws_in_the_tail():
    assert SimulatedLoss([0] * 998 + [5, 9]).es_standard_error(0.99) == np.inf
    assert SimulatedLoss([0] * 900 + [5] * 100).es_standard_error(0.99) == 0


def test_the_t_volatility_keeps_growing_far_out():
    changes = StudentScenarios(1, 4).from_normals([[z, 1] for z in (-40, 0, 9, 12)])[:, 0]
    assert changes[2] == pytest.approx(np.sqrt(2 / stats.chi2.ppf(stats.norm.sf(9), 4)))
    assert np.isfinite(changes).all() and (np.diff(changes) > 0).all()


@pytest.mark.parametrize("exposure", [100, -100])
def test_importance_sampling_of_very_heavy_log_returns(exposure):
    runs = repeated([exposure], StudentScenarios(0.02**2, 3), 3, method="importance")
    move = StudentT.from_moments(3, std=0.02).value_at_risk(0.99)
    true = -exposure * np.expm1(-np.sign(exposure) * move)
    assert all(abs(r.value_at_risk(0.99) - true) < 4 * r.var_standard_error(0.99) for r in runs)


def test_one_row_of_normals_is_one_scenario():
    assert NormalScenarios(COV, factor="cholesky").from_normals([1, 0]).tolist() == [[2, 0.5]]


@pytest.mark.parametrize("options", [{"df": 2}, {"method": "halton"}, {"n_draws": 1000}])
def test_the_rolling_model_refuses_bad_settings_at_once(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        MonteCarloModel(**options)


def test_the_plain_standard_error_is_the_textbook_one():
    result = SimulatedLoss(stats.norm.ppf((np.arange(10**6) + 0.5) / 10**6))
    expected = np.sqrt(0.99 * 0.01 / 10**6) / stats.norm.pdf(stats.norm.ppf(0.99))
    assert result.var_standard_error(0.99) == pytest.approx(expected, rel=0.01)


def test_counting_in_the_tail_is_that_of_the_empirical_distribution():
    result = SimulatedLoss(np.arange(1, 101))
    assert (result.value_at_risk(0.95), result.expected_shortfall(0.95)) == pytest.approx((95, 98))
    assert result.var_standard_error(0.99) == result.es_standard_error(0.99) == np.inf
    assert "100 draws" in repr(result)


def test_importance_sampling_reaches_one_in_a_million_among_fifty_factors():
    result = monte_carlo(
        lambda x: x.sum(axis=1),
        NormalScenarios(np.eye(50)),
        n_draws=10_000,
        method="importance",
        level=1 - 1e-6,
        rng=4,
    )
    assert_agrees([result], Normal(0, np.sqrt(50)), 1 - 1e-6)
    assert result.probabilities.sum() == pytest.approx(1)


def test_importance_sampling_does_not_lose_the_second_tail():
    straddle = DeltaGamma(0.3, -2, 1)
    result = monte_carlo(straddle.loss, NormalScenarios(1), method="importance", rng=5)
    assert_agrees([result], straddle)
    plain = monte_carlo(straddle.loss, NormalScenarios(1), rng=5)
    assert result.es_standard_error(0.99) < plain.es_standard_error(0.99) / 5


@pytest.mark.parametrize("d", [2, 3, 8])
def test_importance_sampling_gains_when_losses_lie_all_around(d):
    sphere = DeltaGamma(np.zeros(d), -np.eye(d), np.eye(d))
    plain, aimed = (
        monte_carlo(sphere.loss, NormalScenarios(np.eye(d)), method=method, rng=5)
        for method in ("plain", "importance")
    )
    assert_agrees([aimed], sphere)
    assert aimed.es_standard_error(0.99) < plain.es_standard_error(0.99) / 2


def test_importance_sampling_of_a_certain_loss():
    result = monte_carlo([0], NormalScenarios(1), n_draws=1000, method="importance", rng=1)
    assert result.summary(0.99).iloc[0].tolist() == [0, 0, 0, 0]


@pytest.mark.parametrize("method", METHODS)
def test_the_chunk_size_does_not_matter(method):
    scenarios = StudentScenarios(LABELLED, 4)
    whole, *others = (
        monte_carlo([100, -50], scenarios, n_draws=1200, method=method, chunk_size=size, rng=6)
        for size in (None, 1, 37)
    )
    for other in others:
        pd.testing.assert_frame_equal(other.summary(), whole.summary(), rtol=1e-12, atol=0)


def test_memory_holds_the_losses_and_not_the_scenarios():
    tracemalloc.start()
    monte_carlo(np.ones(50), GeometricBrownian(1e-4 * np.eye(50)), n_draws=200_000, rng=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.2 * (200_000 * 50 * 8)


def test_exposures_and_loss_operators_are_matched_by_label():
    scenarios = GeometricBrownian(LABELLED)
    operator = rk.Portfolio({"b": -1, "a": 2}).loss_operator({"a": 50, "b": 50})
    results = [
        monte_carlo(loss, scenarios, n_draws=1000, rng=7).value_at_risk(0.99)
        for loss in ([100, -50], {"b": -50, "a": 100}, operator)
    ]
    assert results == pytest.approx([results[0]] * 3)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"loss": {"a": 1, "c": 1}}, ValueError, "do not match"),
        ({"loss": lambda x: x.sum()}, ValueError, "one loss per row"),
        ({"loss": lambda x: x["a"] * np.nan}, ValueError, "missing value"),
        ({"loss": rk.Portfolio([1, 1])}, TypeError, "loss_operator"),
        ({"loss": QUADRATIC}, TypeError, "its method .loss"),
        ({"scenarios": COV}, TypeError, "Wrap the covariance"),
        ({"method": "sobol", "n_draws": 1000}, ValueError, "try 1008"),
        ({"method": "antithetic", "n_draws": 101}, ValueError, "try 102"),
        ({"chunk_size": 0}, ValueError, "chunk_size"),
    ],
)
def test_bad_input_is_named(options, error, message):
    with pytest.raises(error, match=message):
        monte_carlo(**{"loss": [1, 1], "scenarios": NormalScenarios(LABELLED)} | options)


@pytest.mark.parametrize("df", [None, 4])
def test_the_rolling_model_agrees_with_the_closed_form_for_one_stock(df):
    losses = rk.losses_from_prices(rk.datasets.sp500(), kind="simple").iloc[:252].to_frame()
    model = pickle.loads(pickle.dumps(MonteCarloModel(df=df)))
    run = rk.backtesting.rolling_forecast(losses, model, window=250, exposures=[1], progress=False)
    std = np.log1p(-losses.iloc[1:251, 0]).std()
    z = (Normal() if df is None else StudentT.from_moments(df)).value_at_risk(0.99)
    error = model(losses.iloc[1:251], [1]).var_standard_error(0.99)
    assert abs(run.var.iloc[-1, 0] + np.expm1(-z * std - std**2 / 2)) < 4 * error < 2e-3
    assert rk.backtesting.get_model("monte-carlo") == MonteCarloModel()
    with pytest.raises(ValueError, match="not percentages"):
        model(100 * losses, [1])
