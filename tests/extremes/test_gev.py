"""Block maxima and GEV fits against pandas and SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from riskedu.extremes import GEV, block_maxima, fit_gev
from riskedu.results import FitError, RiskWarning

CRITICAL = stats.chi2.ppf(0.95, 1)


def quantiles(shape, count=50):
    return stats.genextreme.ppf((np.arange(count) + 0.5) / count, -shape, 2.0, 0.8)


def log_likelihood(maxima, shape, loc, scale):
    return max(stats.genextreme.logpdf(maxima, -shape, loc, abs(scale)).sum(), -1e9)


def test_calendar_blocks_drop_incomplete_ends():
    days = pd.bdate_range("2000-06-01", "2004-02-10", tz="Europe/Berlin")
    losses = pd.Series(np.random.default_rng(1).normal(size=len(days)), days, name="x")
    by_year = losses.groupby(days.year).max()
    assert block_maxima(losses).tolist() == by_year.loc[2001:2003].tolist()
    assert block_maxima(losses, partial=True).tolist() == by_year.tolist()
    months = block_maxima(losses.to_frame(), "month")
    assert (str(months.index[0]), str(months.index[-1])) == ("2000-06", "2004-01")
    with pytest.raises(ValueError, match="sort_index"):
        block_maxima(losses[::-1])
    with pytest.raises(ValueError, match="do not fill one block"):
        block_maxima(losses.iloc[:100])


def test_fixed_blocks():
    assert block_maxima([1, 5, 2, 0, 3, 4, 9], 3, partial=True).tolist() == [5, 4, 9]
    assert block_maxima(pd.Series([1, 5, 2, 0], list("abcd")), 2).to_dict() == {"a": 5, "c": 2}
    assert block_maxima([[1, 4], [2, 3]], 2).tolist() == [[2, 4]]
    with pytest.raises(ValueError, match="block=250"):
        block_maxima([1, 2, 3], "year")


@pytest.mark.parametrize("unit", [1e-8, 0.01, 1.0, 1e4])
def test_units_do_not_matter(unit):
    # SciPy's default fit finds 0.251 for only one of these units.
    fit, plain = fit_gev(unit * quantiles(0.25)), fit_gev(quantiles(0.25))
    assert fit.shape == pytest.approx(0.251, abs=5e-4)
    assert_allclose(fit.standard_errors / [1, unit, unit], plain.standard_errors, rtol=1e-4)
    assert fit.return_level(50) / unit == pytest.approx(plain.return_level(50), rel=1e-6)


def test_likelihood_is_never_below_scipys_started_at_the_truth():
    rng = np.random.default_rng(2)
    for shape in np.linspace(-0.25, 1.5, 15):
        maxima = GEV(shape).sample(80, rng=rng)
        fit = fit_gev(maxima)
        c, loc, scale = stats.genextreme.fit(maxima, -shape, loc=0, scale=1)
        own = log_likelihood(maxima, fit.shape, fit.loc, fit.scale)
        assert fit.log_likelihood == pytest.approx(own)
        assert own >= log_likelihood(maxima, -c, loc, scale) - 1e-8


def test_standard_errors_match_the_spread_of_estimates():
    rng = np.random.default_rng(3)
    fits = [fit_gev(GEV(0.0, 5, 2).sample(300, rng=rng)) for _ in range(150)]
    spread = np.std([(fit.shape, fit.loc, fit.scale) for fit in fits], axis=0)
    # A standard deviation from 150 values has a relative error of 6%.
    assert_allclose(np.mean([fit.standard_errors for fit in fits], axis=0), spread, rtol=0.18)


@pytest.mark.parametrize(("shape", "period"), [(0.25, 100), (0.25, 1.582), (-0.2, 20), (0.0, 50)])
def test_return_level_bounds_have_the_critical_deviance(shape, period):
    fit = fit_gev(quantiles(shape))
    for level in fit.return_level_interval(period):

        def cost(point, level=level):
            loc = level - stats.genextreme.isf(1 / period, -point[0], scale=abs(point[1]))
            return -log_likelihood(fit.maxima, point[0], loc, point[1])

        start = [0.02, max(0.8, (level - 2) / 5)]
        found = optimize.minimize(cost, start, method="Nelder-Mead")
        assert 2 * (fit.log_likelihood + found.fun) == pytest.approx(CRITICAL, abs=1e-3)


@pytest.mark.parametrize("name", ["shape", "loc", "scale"])
def test_parameter_bounds_have_the_critical_deviance(name):
    fit = fit_gev(quantiles(0.25))
    for bound in fit.parameter_interval(name):
        fixed = {"f0": -bound} if name == "shape" else {f"f{name}": bound}
        c, loc, scale = stats.genextreme.fit(fit.maxima, **fixed)
        fall = fit.log_likelihood - log_likelihood(fit.maxima, -c, loc, scale)
        assert 2 * fall == pytest.approx(CRITICAL, abs=1e-3)


def test_return_period_interval_inverts_the_return_level_interval():
    fit = fit_gev(quantiles(0.25))
    shortest, longest = fit.return_period_interval(15.0)
    assert fit.return_level_interval(shortest).upper == pytest.approx(15.0, rel=1e-4)
    assert fit.return_level_interval(longest).lower == pytest.approx(15.0, rel=1e-4)


def test_return_period_beyond_a_fitted_end_point():
    fit = fit_gev(quantiles(-0.2))
    found = fit.return_period_interval(7.0)
    assert 50 < found.lower < found.estimate == found.upper == np.inf
    assert fit.return_level_interval(found.lower).upper == pytest.approx(7.0, rel=1e-4)
    assert tuple(fit_gev(quantiles(-0.4)).return_period_interval(99.0)) == (np.inf, np.inf)
    assert tuple(fit.return_period_interval(-50.0)) == pytest.approx((1, 1))


def test_delta_and_profile_agree_in_a_large_sample():
    fit = fit_gev(quantiles(0.1, count=3000))
    delta, profile = (fit.return_level_interval(10, method=m) for m in ("delta", "profile"))
    assert delta.upper - delta.lower == pytest.approx(profile.upper - profile.lower, rel=0.01)


def test_short_tails_are_flagged():
    with pytest.warns(RiskWarning, match=r"below -0\.5"):
        fit = fit_gev(quantiles(-0.7, count=200))
    assert fit.shape == pytest.approx(-0.7, abs=0.03)
    assert fit.standard_errors.isna().all()
    assert "below -0.5" in repr(fit)
    with pytest.raises(ValueError, match="no standard errors"):
        fit.return_level_interval(10, method="delta")


def test_bad_maxima():
    with pytest.raises(ValueError, match=r"only 5 maxima.*shorter blocks"):
        fit_gev([1, 2, 3, 4, 5])
    with pytest.raises(FitError, match="equal"):
        fit_gev([1.0] * 20)
    with pytest.raises(FitError, match="no peak"):
        fit_gev([1.0] * 18 + [2, 5])
