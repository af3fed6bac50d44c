import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest

import riskedu as rk
from riskedu import backtesting as bt
from riskedu.distributions import Normal, StudentT
from riskedu.results import FitError, RiskWarning

LOSSES = rk.losses_from_prices(rk.datasets.sp500()).head(700)
STOCKS = rk.losses_from_prices(rk.datasets.eu_stocks().head(521), kind="simple")


def roll(model, losses=LOSSES, window=100):
    return bt.rolling_forecast(losses, model, window=window, levels=[0.95, 0.99], progress=False)


def fragile(losses):
    if losses[-1] > 0.03:
        raise FitError("too wild")
    return Normal.fit(losses)


@pytest.fixture(scope="module")
def runs():
    return [roll("normal"), roll("historical", window=200)]


def test_the_table_repeats_the_single_tests_on_the_common_days(runs):
    table = bt.compare(runs, 0.95, benchmark="historical", rng=1)
    loss, var, es = (item.iloc[100:] for item in (runs[0].losses, runs[0].var, runs[0].es))
    var, es, other_var, other_es = var[0.95], es[0.95], runs[1].var[0.95], runs[1].es[0.95]
    hits = loss > var
    quantile, fz = bt.quantile_score(loss, var, 0.95), bt.fissler_ziegel_score(loss, var, es, 0.95)
    other_fz = bt.fissler_ziegel_score(loss, other_var, other_es, 0.95)
    assert table.loc["normal"].to_dict() == pytest.approx(
        {
            "days": 500,
            "failed": 0,
            "expected": 25,
            "violations": hits.sum(),
            "zone": bt.traffic_light(hits.tail(250), 0.95).zone,
            "p_kupiec": bt.kupiec(hits, 0.95).pvalue,
            "p_binomial": bt.binomial_test(hits, 0.95).pvalue,
            "p_independence": bt.independence(hits).pvalue,
            "p_conditional": bt.conditional_coverage(hits, 0.95).pvalue,
            "p_dynamic": bt.dynamic_quantile(hits, 0.95, var=var).pvalue,
            "p_residuals": bt.exceedance_residuals(loss, var, es, rng=1).pvalue,
            "p_acerbi_szekely": bt.acerbi_szekely(loss, var, es, 0.95, rng=1).pvalue,
            "quantile_score": quantile.mean(),
            "p_quantile": bt.diebold_mariano(
                quantile, bt.quantile_score(loss, other_var, 0.95)
            ).pvalue,
            "fz_score": fz.mean(),
            "p_fz": bt.diebold_mariano(fz, other_fz).pvalue,
        }
    )


def test_verdicts_do_not_depend_on_units(runs):
    scaled = [roll("normal", 1e6 * LOSSES), roll("historical", 1e6 * LOSSES, window=200)]
    pd.testing.assert_frame_equal(
        bt.compare(scaled, 0.99).filter(like="p_"), bt.compare(runs, 0.99).filter(like="p_")
    )


def test_failed_days_are_counted_and_left_out_for_every_model(runs):
    with pytest.warns(RiskWarning):
        broken = roll(fragile)
    lost = (LOSSES.iloc[99:-1] > 0.03).sum()
    table = bt.compare([runs[0], broken], 0.99)
    assert table[["days", "failed"]].to_numpy().tolist() == [[600 - lost, 0], [600 - lost, lost]]
    assert rk.plots.backtest(broken, 0.99).lines[-1].get_label() == f"No forecast ({lost})"


def test_an_infinite_es_blanks_only_the_es_columns(runs):
    row = bt.compare({"a": runs[0], "b": roll(lambda _: StudentT(1, 0, 1e-3))}, 0.99).loc["b"]
    assert row[["p_residuals", "p_acerbi_szekely", "fz_score", "p_fz"]].isna().all()
    assert row[["p_kupiec", "p_dynamic", "quantile_score"]].notna().all()


def test_runs_that_cannot_be_compared_are_refused(runs):
    for arguments, message in [
        ((runs,), "choose one"),
        ((runs, 0.975), "not 0.975"),
        (([runs[0], runs[0]], 0.99), "same name"),
        (([runs[0], roll("historical", 100 * LOSSES)], 0.99), "other losses"),
        (([runs[1], roll("normal", LOSSES.head(150))], 0.99), "no day"),
    ]:
        with pytest.raises(ValueError, match=message):
            bt.compare(*arguments)


def test_the_pictures_show_the_violations_of_the_table(runs):
    table = bt.compare(runs, 0.95)
    strip, path = rk.plots.backtest_comparison(runs, 0.95).axes
    assert [len(line.get_xdata()) for line in strip.lines] == table["violations"].tolist()
    ends = [line.get_ydata()[-1] for line in path.lines]
    assert ends == pytest.approx((table["violations"] - table["expected"]).tolist())
    dots = rk.plots.backtest(runs[0], 0.99, percent=True).lines[2].get_ydata()
    np.testing.assert_allclose(dots, 100 * runs[0].losses[runs[0].violations[0.99]])


def small_study(executor=None):
    series = {"DAX": STOCKS["DAX"], "SMI": STOCKS["SMI"].head(510), "book": STOCKS}
    held = {"book": [1, 2, -1, 3]}
    results = bt.study(series, ["t", "garch-pot"], window=500, exposures=held, executor=executor)
    books = bt.study({"book": STOCKS}, "monte-carlo", window=515, exposures=held, executor=executor)
    return pd.concat(
        {
            (label, name): pd.concat([run.losses, run.var, run.es], axis=1)
            for label, by_model in [*results.items(), *books.items()]
            for name, run in by_model.items()
        }
    )


@pytest.fixture(scope="module")
def serial():
    return small_study()


def test_a_study_equals_its_single_runs(serial):
    run = bt.rolling_forecast(STOCKS, "garch-pot", window=500, exposures=[1, 2, -1, 3])
    np.testing.assert_array_equal(serial.loc["book"].loc["garch-pot"].iloc[:, 1], run.var[0.99])


def test_a_process_pool_gives_the_same_results(serial):
    with ProcessPoolExecutor(2, mp_context=multiprocessing.get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(small_study(pool), serial, check_exact=True)


def test_a_dask_cluster_gives_the_same_results(serial):
    distributed = pytest.importorskip("distributed")
    # TCP on the loopback interface: Dask's in-process transport looks up a route to the internet.
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=False,
            protocol="tcp",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        pd.testing.assert_frame_equal(small_study(client.get_executor()), serial, check_exact=True)


def test_a_study_reports_a_hopeless_series_and_goes_on():
    with pytest.warns(RiskWarning, match="wild: The model 'mine' failed on every day"):
        results = bt.study({"wild": [1.0] * 9, "calm": [0.0] * 9}, {"mine": fragile}, window=5)
    assert len(results["wild"]["mine"].failures) == 4
    assert results["calm"]["mine"].failures.empty


def test_a_study_names_the_series_with_bad_data():
    with pytest.raises(ValueError, match="series 'short'"):
        bt.study({"long": range(9), "short": range(3)}, "normal", window=5)
    with pytest.raises(ValueError, match="For one portfolio"):
        bt.study(STOCKS, "normal", exposures=[1, 1, 1, 1])


def test_a_column_is_not_judged_at_another_columns_level():
    losses = np.random.default_rng(1).standard_normal(300)
    run = bt.rolling_forecast(losses, "normal", window=100, levels=[0.95, 0.99])
    for call in (
        lambda: bt.traffic_light(run.violations[0.95]),
        lambda: bt.kupiec(run.violations[[0.95]], 0.99),
        lambda: bt.quantile_score(run.losses, run.var[0.95], 0.99),
        lambda: bt.acerbi_szekely(run.losses, run.var[0.95], run.es[0.95], 0.99),
    ):
        with pytest.raises(ValueError, match=r"labelled 0\.95"):
            call()
    with pytest.raises(ValueError, match="one at a time"):
        bt.kupiec(run.violations, 0.99)
