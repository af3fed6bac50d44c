"""Threshold tools, tests of fit, clusters and the plots."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from riskedu import extremes as ev
from riskedu import plots
from riskedu.results import RiskWarning

LOSSES = np.random.default_rng(1).standard_t(4, 1000)
FIT = ev.fit_pot(LOSSES, n_exceedances=100)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def test_mean_excess_is_a_t_interval_even_with_ties_and_an_offset():
    losses = LOSSES.round(1) + 1e6
    table = ev.mean_excess(losses)
    assert table.index.is_unique
    assert table["n_exceedances"].min() >= 5
    for threshold, row in table.iloc[::9].iterrows():
        excesses = losses[losses > threshold] - threshold
        band = stats.ttest_1samp(excesses, 0).confidence_interval()
        assert_allclose(row, [len(excesses), excesses.mean(), *band], rtol=1e-7)
    with pytest.raises(ValueError, match="lower thresholds"):
        ev.mean_excess(LOSSES, 99)


def test_parameters_are_stable_for_a_gpd():
    losses = ev.GPD(0.3, 2.0).quantile((np.arange(20_000) + 0.5) / 20_000)
    table = ev.parameter_stability(losses, [0.0, 2.0, 5.0])
    assert_allclose(table[["shape", "modified_scale"]], [[0.3, 2.0]] * 3, rtol=0.01)
    # The large-sample variances of the shape and of scale - shape * u.
    u, count = table.index.to_numpy(), table["n_exceedances"]
    scale = 2 + 0.3 * u
    variances = {
        "shape": 1.3**2,
        "modified_scale": 1.3 * (2 * scale**2 + 2 * u * scale + 1.3 * u**2),
    }
    for name, variance in variances.items():
        reach = table[f"{name}_upper"] - table[name]
        assert_allclose(reach, 1.96 * np.sqrt(variance / count), rtol=0.02)


def test_automatic_threshold_finds_a_change_of_law():
    # Uniform on (0, 1) for 95% of the losses, and a GPD above 1.
    tail = 1 + ev.GPD(0.2).quantile((np.arange(500) + 0.5) / 500)
    losses = np.concatenate([np.linspace(0, 1, 9500), tail])
    threshold = ev.choose_threshold(losses)
    assert 400 <= (losses > threshold).sum() <= 600
    assert ev.choose_threshold(1e6 * losses) == 1e6 * threshold
    assert (tail > ev.choose_threshold(tail)).sum() == 75


def test_automatic_threshold_warns_when_nothing_settles():
    # The 26 largest losses are exponential among themselves, but a flat lump seen from below.
    lump = 100 + ev.GPD(0.0).quantile(np.arange(26) / 26)
    losses = np.concatenate([np.linspace(0, 1, 3974), lump])
    with pytest.warns(RiskWarning, match="does not settle"):
        ev.choose_threshold(losses)
    with pytest.raises(ValueError, match="Only 0 of"):
        ev.choose_threshold(np.zeros(300))


def test_statistics_agree_with_scipy():
    found = ev.goodness_of_fit(FIT, n_resamples=19, rng=1)
    plain = stats.kstest(FIT.excesses, stats.genpareto(FIT.shape, scale=FIT.scale).cdf)
    assert found.kolmogorov_smirnov.statistic == pytest.approx(plain.statistic)
    assert found.naive_kolmogorov_smirnov.pvalue == pytest.approx(plain.pvalue)
    known = {"c": FIT.shape, "loc": 0, "scale": FIT.scale}
    peer = stats.goodness_of_fit(stats.genpareto, FIT.excesses, known_params=known, n_mc_samples=1)
    assert found.anderson_darling.statistic == pytest.approx(peer.statistic)


def test_bootstrap_p_values_have_their_size_and_the_naive_one_does_not():
    rng = np.random.default_rng(2)
    found = [
        ev.goodness_of_fit(ev.fit_gpd(ev.GPD(0.3).sample(60, rng=rng)), n_resamples=19, rng=rng)
        for _ in range(400)
    ]
    rejected = np.mean([[test.pvalue <= 0.1 for test in vars(each).values()] for each in found], 0)
    assert_allclose(rejected[:2], 0.1, atol=0.045)
    assert rejected[2] < 0.02


def test_a_wrong_model_is_rejected():
    fit = ev.fit_gpd(stats.lognorm(0.7).rvs(300, random_state=3))
    assert ev.goodness_of_fit(fit, n_resamples=199, rng=1).anderson_darling.pvalue == 1 / 200
    with pytest.raises(TypeError, match="fit_pot or fit_gpd"):
        ev.goodness_of_fit(LOSSES)


def test_moment_band_is_the_sampling_range_under_the_fit():
    # At shape 0 the mean of k excesses is gamma distributed.
    fit = ev.GPDFit(0.0, 2.0, excesses=np.linspace(0.1, 5, 50), method="mle")
    band = ev.compare_moments(fit, 0.9, n_resamples=1999, rng=1).loc["mean", ["lower", "upper"]]
    assert_allclose(band, stats.gamma(50, scale=2 / 50).interval(0.9), atol=0.05)
    shifted = ev.compare_moments(FIT, rng=1) - ev.compare_moments(FIT.gpd, rng=1)
    assert_allclose(shifted, np.outer([FIT.threshold, 0, 0], np.ones(4)))


def test_methods_that_need_the_order_refuse_dates_out_of_order():
    backwards = pd.Series(LOSSES, pd.bdate_range("2000-01-03", periods=1000))[::-1]
    for ask in (
        lambda: ev.decluster(backwards, 1.5, run_length=3),
        lambda: ev.extremal_index(backwards, 1.5),
        lambda: ev.block_maxima(backwards, 100),
    ):
        with pytest.raises(ValueError, match="must increase"):
            ask()


def test_diagnostics_choose_a_level_inside_a_small_tail():
    fit = ev.fit_pot(np.random.default_rng(2).standard_t(4, 10_000), n_exceedances=50)
    legend = plots.pot_diagnostics(fit).axes[3].get_legend()
    assert "VaR at 0.999" in [text.get_text() for text in legend.get_texts()]


def test_decluster_by_hand():
    losses = pd.Series([0, 2, 0, 5, 3, 0, 0, 4, 0, 0] * 3, pd.date_range("2020-01-01", periods=30))
    clusters = ev.decluster(losses, 1, run_length=2)
    assert clusters["peak"].tolist() == [5, 4] * 3
    assert clusters["n_exceedances"].tolist() == [3, 1] * 3
    assert [day.day for day in (clusters.index[0], *clusters.iloc[0, 2:])] == [4, 2, 5]
    assert len(ev.decluster(losses, 1, run_length=1)) == 9
    with pytest.raises(ValueError, match="one cluster"):
        ev.extremal_index(losses, 1, run_length=9)


@pytest.mark.parametrize("width", [1, 2, 4])
@pytest.mark.parametrize("run_length", [None, 3])
def test_extremal_index_of_moving_maxima(width, run_length):
    # The maximum of the last `width` independent draws has extremal index 1 / width.
    draws = pd.Series(np.random.default_rng(4).random(200_000))
    losses = draws.rolling(width).max().dropna()
    found = ev.extremal_index(losses, quantile=0.99, run_length=run_length, n_resamples=99, rng=1)
    assert found.estimate == pytest.approx(1 / width, rel=0.1)
    assert found.lower <= found.estimate <= found.upper <= 1


def test_extremal_index_interval_has_about_its_coverage():
    rng, covered = np.random.default_rng(5), []
    for _ in range(100):
        draws = rng.random(20_001)
        losses = np.maximum(draws[1:], draws[:-1])
        covered.append(0.5 in ev.extremal_index(losses, quantile=0.98, n_resamples=99, rng=rng))
    assert np.mean(covered) >= 0.85


def test_plots_draw_the_numbers_of_the_tables():
    line = plots.hill(LOSSES, max_exceedances=80).lines[0]
    assert_allclose(line.get_ydata(), ev.hill_curve(LOSSES).loc[10:80, "shape"])
    ax = plots.mean_excess(LOSSES, [1, 2], unit="%")
    assert_allclose(ax.lines[0].get_ydata(), ev.mean_excess(LOSSES, [1, 2])["mean_excess"])
    assert ax.get_xlabel() == "Threshold (%)"
    line = plots.parameter_stability(LOSSES).axes[0].lines[0]
    assert_allclose(line.get_ydata(), ev.parameter_stability(LOSSES)["shape"])
    gev = ev.fit_gev(ev.block_maxima(LOSSES, 20))
    periods, levels = plots.return_levels(gev).lines[0].get_data()
    assert_allclose(levels, gev.return_level(periods))


def test_diagnostics_have_four_panels_and_profile_curves():
    figure = plots.pot_diagnostics(FIT)
    figure.canvas.draw()
    *panels, profiles = figure.axes
    assert len(panels) == 4
    assert panels[3].get_xscale() == panels[3].get_yscale() == "log"
    peaks = [line.get_xdata()[np.argmax(line.get_ydata())] for line in profiles.lines[:2]]
    assert_allclose(peaks, [FIT.value_at_risk(0.99), FIT.expected_shortfall(0.99)])


def test_tail_plot_copes_with_other_fits():
    assert len(plots.pot_diagnostics(ev.fit_pot(LOSSES, quantile=0.9, method="pwm")).axes) == 4
    assert plots.tail(ev.fit_pot(LOSSES - 9, quantile=0.9), level=0.99).get_xscale() == "linear"
    assert plots.tail(ev.fit_hill(LOSSES, quantile=0.95)).get_xscale() == "log"
    no_mean = ev.fit_pot(ev.GPD(2.0).sample(2000, rng=1), quantile=0.9)
    assert np.isfinite(plots.tail(no_mean, level=0.99).get_xlim()).all()
    with pytest.raises(TypeError, match="fit_pot"):
        plots.tail(LOSSES)
