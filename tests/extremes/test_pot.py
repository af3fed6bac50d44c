"""The POT fit: thresholds, the distribution it returns, and its intervals."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import riskedu as rk
from riskedu.extremes import GPD, fit_pot
from riskedu.extremes._models import MODELS
from riskedu.results import RiskWarning

LOSSES = np.random.default_rng(1).standard_t(4, 1000)
FIT = fit_pot(LOSSES, n_exceedances=100)
METHODS = ["profile", "full-profile", "delta", "bootstrap"]


def test_three_ways_to_give_one_threshold():
    threshold = np.sort(LOSSES)[899]
    for choice in ({"threshold": threshold}, {"quantile": 0.9}):
        fit = fit_pot(LOSSES, **choice)
        assert (fit.threshold, fit.n_exceedances, fit.shape) == (threshold, 100, FIT.shape)
    assert FIT.value_at_risk(0.9) == pytest.approx(threshold)


def test_ties_at_the_threshold_are_not_exceedances():
    rounded = LOSSES.round(1)
    fit = fit_pot(rounded, n_exceedances=100)
    assert fit.n_exceedances == (rounded > fit.threshold).sum() < 100
    # 0.1 * 3 is not 0.3 as a float, but must count as a tie.
    assert fit_pot(np.rint(10 * LOSSES) * 0.1, 1.4).n_exceedances == (rounded > 1.45).sum()


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({}, "exactly one"),
        ({"threshold": 1, "quantile": 0.9}, "exactly one"),
        ({"threshold": 99}, "Only 0 of the 1000.*Lower the threshold"),
        ({"n_exceedances": 5}, "Only 5 of"),
        ({"n_exceedances": 1000}, "Ask for fewer"),
        ({"quantile": 90}, r"did you mean 0\.9"),
        ({"quantile": 0.9, "method": "hill"}, "'mle', 'moments', 'pwm'"),
    ],
)
def test_bad_thresholds(choice, message):
    with pytest.raises(ValueError, match=message):
        fit_pot(LOSSES, **choice)


def test_rounded_losses_need_a_threshold_between_two_values():
    rounded = np.round(GPD(0.2).quantile((np.arange(20_000) + 0.5) / 20_000) * 4) / 4
    assert fit_pot(rounded, 1.125).shape == pytest.approx(0.2, abs=0.02)
    assert fit_pot(rounded, 1.0).shape < 0.15


def test_level_below_the_threshold_names_the_count():
    for ask in (FIT.value_at_risk, FIT.expected_shortfall, FIT.var_interval, FIT.risk_table):
        with pytest.raises(ValueError, match=r"100 of the 1000.*lower the threshold"):
            ask(0.85)


def test_input_is_untouched_and_tables_give_one_fit_per_column():
    table = pd.DataFrame({"a": LOSSES, "b": 2 * LOSSES})
    fits = fit_pot(table, quantile=0.9)
    assert table["a"].tolist() == LOSSES.tolist() != sorted(LOSSES)
    assert fits["b"].scale == pytest.approx(2 * fits["a"].scale)
    assert fit_pot(losses=table[["a"]], quantile=0.9).shape == FIT.shape


def test_body_is_empirical():
    chances = [0.0, 0.1, 0.5, 0.8995]
    assert_allclose(FIT.quantile(chances), np.quantile(LOSSES, chances, method="inverted_cdf"))
    assert FIT.quantile(0.5, side="upper") == np.sort(LOSSES)[500]
    assert FIT.cdf(0.0) == pytest.approx(np.mean(LOSSES <= 0))
    body, tail = np.sort(LOSSES)[:900], FIT.threshold + FIT.scale / (1 - FIT.shape)
    assert FIT.expected_loss() == pytest.approx(0.9 * body.mean() + 0.1 * tail)
    assert FIT.rescaled().expected_shortfall(0.8) == pytest.approx((body[800:].mean() + tail) / 2)
    assert np.mean(FIT.sample(40_000, rng=1) > FIT.threshold) == pytest.approx(0.1, abs=0.005)


def deviance(fit, scale_for, free_rate):
    """Twice the fall of the profile likelihood, from SciPy's densities and a general optimiser."""

    def cost(point):
        rate = fit.exceedance_rate * np.exp(point[1] * free_rate)
        scale = scale_for(point[0], rate)
        if not scale > 0:
            return 1e9
        count = stats.binom.logpmf(fit.n_exceedances, fit.n_observations, rate)
        return min(-stats.genpareto.logpdf(fit.excesses, point[0], scale=scale).sum() - count, 1e9)

    found = optimize.minimize(cost, [0.3, 0.05], method="Nelder-Mead")
    peak = stats.binom.logpmf(fit.n_exceedances, fit.n_observations, fit.exceedance_rate)
    return 2 * (fit.log_likelihood + peak + found.fun)


@pytest.mark.parametrize("method", ["profile", "full-profile"])
@pytest.mark.parametrize("measure", ["var", "es", "tail_probability"])
def test_profile_bounds_have_the_critical_deviance(measure, method):
    argument = 5.0 if measure == "tail_probability" else 0.99
    for bound in getattr(FIT, f"{measure}_interval")(argument, 0.9, method=method):
        loss, tail = (5.0, bound) if measure == "tail_probability" else (bound, 0.01)

        def scale_for(shape, rate, loss=loss, tail=tail):
            excess = ((rate / tail) ** shape - 1) / shape
            unit = (excess + 1) / (1 - shape) if measure == "es" else excess
            return (loss - FIT.threshold) / unit

        found = deviance(FIT, scale_for, method == "full-profile")
        assert found == pytest.approx(stats.chi2.ppf(0.9, 1), abs=1e-3)


def test_parameter_intervals():
    for shape in FIT.parameter_interval("shape"):
        peer = stats.genpareto.fit(FIT.excesses, f0=shape, floc=0)
        fall = FIT.log_likelihood - stats.genpareto.logpdf(FIT.excesses, *peer).sum()
        assert 2 * fall == pytest.approx(stats.chi2.ppf(0.95, 1), abs=1e-4)
    lower, upper = FIT.parameter_interval("scale", method="delta")
    assert upper - lower == pytest.approx(2 * 1.959964 * FIT.standard_errors["scale"])
    exact = stats.binomtest(100, 1000).proportion_ci()
    assert tuple(FIT.parameter_interval("exceedance_rate")) == pytest.approx(tuple(exact))


def test_delta_interval_against_the_gradient_by_hand():
    xi, psi, growth = FIT.shape, FIT.scale, 10**FIT.shape
    gradient = np.array([psi / xi * (growth * np.log(10) - (growth - 1) / xi), (growth - 1) / xi])
    variance = gradient @ FIT.covariance.to_numpy() @ gradient + (psi * growth) ** 2 * 0.9 / 100
    found = FIT.var_interval(0.99, method="delta")
    assert found.upper - found.estimate == pytest.approx(1.959964 * np.sqrt(variance), rel=1e-6)


def test_all_methods_agree_in_a_large_sample():
    fit = fit_pot(GPD(0.1).sample(30_000, rng=2), quantile=0.9)
    widths = [np.ptp([*fit.es_interval(0.99, method=method, rng=3)]) for method in METHODS[1:]]
    # The width of a bootstrap interval from 999 resamples has a standard error of 3%.
    assert_allclose(widths, widths[0], rtol=0.1)


@pytest.mark.filterwarnings("ignore:Level 0.95 is close")
def test_coverage_near_the_threshold_needs_the_rate():
    rng, truth = np.random.default_rng(4), GPD(0.2)
    fits = [fit_pot(truth.sample(1000, rng=rng), quantile=0.9) for _ in range(300)]
    covered = {
        method: np.mean(
            [truth.value_at_risk(0.95) in f.var_interval(0.95, method=method) for f in fits]
        )
        for method in METHODS[:3]
    }
    assert covered["profile"] < 0.85
    assert covered["full-profile"] == pytest.approx(0.95, abs=0.035)
    assert covered["delta"] == pytest.approx(0.95, abs=0.035)


@pytest.mark.filterwarnings("error")
def test_usual_profile_warns_near_the_threshold():
    for ask in (
        lambda: FIT.var_interval(0.9),
        lambda: FIT.risk_table([0.99, 0.95]),
        lambda: FIT.tail_probability_interval(FIT.threshold, method="profile"),
    ):
        with pytest.warns(RiskWarning, match="full-profile") as caught:
            ask()
        assert caught[0].filename == __file__
    assert FIT.var_interval(0.9, method="full-profile").upper > FIT.threshold
    assert FIT.var_interval(0.97).lower > FIT.threshold


def test_end_point_bounds_have_the_critical_deviance():
    fit = fit_pot(5 + GPD(-0.3).quantile((np.arange(200) + 0.5) / 200), threshold=5)
    found = fit.parameter_interval("end_point")
    assert fit.losses[-1] < found.lower < found.estimate < found.upper < np.inf
    assert found.estimate == pytest.approx(fit.end_point)
    for end in found:
        best = optimize.minimize_scalar(
            lambda shape, end=end: stats.genpareto.nnlf(
                (shape, 0, shape * (5 - end)), fit.excesses
            ),
            bounds=(-1, -0.01),
        )
        assert 2 * (fit.log_likelihood + best.fun) == pytest.approx(3.8415, abs=1e-3)
    assert FIT.parameter_interval("end_point").upper == np.inf


@pytest.mark.parametrize(
    ("name", "measure", "at"),
    [
        ("var", "value_at_risk", 0.6),
        ("es", "expected_shortfall", 0.9),
        ("tail_probability", "sf", 1.5),
    ],
)
def test_mixture_intervals_match_the_spread_of_estimates(name, measure, at):
    # Independent route: the whole procedure, repeated on samples from the fit.
    rng, mixture = np.random.default_rng(5), FIT.with_normal_body()
    refits = [fit_pot(FIT.sample(1000, rng=rng), FIT.threshold) for _ in range(300)]
    values = [getattr(each.with_normal_body(), measure)(at) for each in refits]
    found = getattr(mixture, f"{name}_interval")(at, 0.8, rng=rng)
    assert found.estimate == getattr(mixture, measure)(at)
    # The two quantiles of 300 and 999 values differ with a standard error of 0.11 deviations.
    assert_allclose([*found], np.quantile(values, [0.1, 0.9]), atol=0.4 * np.std(values), rtol=0)


def test_mixture_shortfall_interval_can_be_unbounded():
    mixture = fit_pot(rk.datasets.danish_fire(), threshold=20).with_normal_body()
    found = pickle.loads(pickle.dumps(mixture)).es_interval(0.9, rng=1)
    assert found.lower < found.estimate < found.upper == np.inf


def test_unbounded_shortfall_interval():
    fit = fit_pot(rk.datasets.danish_fire(), threshold=20)
    assert fit.shape < 1 < fit.parameter_interval("shape").upper
    for method in ("profile", "full-profile", "bootstrap"):
        found = fit.es_interval(0.999, method=method, rng=1)
        assert 0 < found.lower < found.estimate < found.upper == np.inf
        assert "unbounded" in repr(found)
    assert np.isfinite(fit.profile_likelihood(0.999, measure="es").index).all()


def test_infinite_shortfall_may_have_a_finite_lower_bound():
    fit = fit_pot(GPD(1.1).quantile((np.arange(500) + 0.5) / 500), quantile=0.9)
    found = fit.es_interval(0.99)
    assert fit.value_at_risk(0.99) < found.lower < found.estimate == found.upper == np.inf


@pytest.mark.parametrize("method", METHODS)
def test_intervals_do_not_depend_on_units(method):
    options = {"method": method, "n_resamples": 99, "rng": 1}
    table = FIT.risk_table([0.99, 0.999], **options)
    scaled = fit_pot(1e9 * LOSSES, n_exceedances=100).risk_table([0.99, 0.999], **options)
    assert_allclose(scaled / 1e9, table, rtol=1e-6)
    assert table.loc[0.99, "es_upper"] == FIT.es_interval(0.99, **options).upper


def test_profile_curve_crosses_at_the_interval():
    curve = FIT.profile_likelihood(0.99)
    assert curve.idxmax() == pytest.approx(FIT.value_at_risk(0.99))
    assert_allclose(np.interp([*FIT.var_interval(0.99)], curve.index, curve), -1.9207, atol=0.01)


def test_interval_errors():
    with pytest.raises(ValueError, match="needs a maximum likelihood fit"):
        fit_pot(LOSSES, quantile=0.9, method="pwm").var_interval(0.99)
    with pytest.raises(ValueError, match="at least 39"):
        FIT.var_interval(0.99, method="bootstrap", n_resamples=20)
    with pytest.raises(ValueError, match="below the threshold"):
        FIT.tail_probability_interval(0.0)


@pytest.mark.parametrize(("name", "level"), [("pot", 0.9), ("hill", 0.95)])
def test_models_reach_their_lowest_level_for_any_window(name, level):
    model = pickle.loads(pickle.dumps(MODELS[name]))
    for window in (249, 250, 251, 1000):
        forecast = pickle.loads(pickle.dumps(model(LOSSES[:window])))
        assert forecast.threshold <= forecast.value_at_risk(level) < forecast.value_at_risk(0.99)
