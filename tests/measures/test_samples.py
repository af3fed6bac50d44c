"""Measures of samples and tables. Unless a test says otherwise, values are worked by hand."""

import math
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import riskedu as rk
from riskedu import measures as m
from riskedu.distributions import Discrete, Empirical, Normal

approx = partial(pytest.approx, rel=1e-10, abs=1e-12)
TWO_BAD_DAYS = [0.10, 0.02] + [-0.01] * 18
samples = st.lists(st.integers(-20, 20), min_size=1, max_size=60)
percents = st.integers(50, 99)

# Each is positively homogeneous, so all of them must also pass the test of units.
MEASURES = {
    "var": lambda x: m.value_at_risk(x, 0.9),
    "upper quantile": lambda x: m.quantile(x, 0.9, side="upper"),
    "random level": lambda x: m.var_at_random_level(x, [0.8, 0.95]),
    "maximum": m.maximum_loss,
    "es": lambda x: m.expected_shortfall(x, 0.93),
    "es excluding": lambda x: m.expected_shortfall(x, 0.93, method="excluding-var"),
    "es including": lambda x: m.expected_shortfall(x, 0.93, method="including-var"),
    "es minimum": lambda x: m.expected_shortfall(x, 0.93, method="minimum"),
    "es worst case": lambda x: m.expected_shortfall(x, 0.93, method="worst-case"),
    "objective": lambda x: m.shortfall_objective(x, 0.9, 0),
    "tce": lambda x: m.tail_conditional_expectation(x, 0.9),
    "tce function": lambda x: m.tce_function(x, 0),
    "lpm": m.lower_partial_moment,
    "order 2": lambda x: m.var_of_order(x, 0.9, order=2),
    "order 40": lambda x: m.var_of_order(x, 0.9, order=40),
    "order 0.5": lambda x: m.var_of_order(x, 0.9, order=0.5),
    "expectile": lambda x: m.expectile(x, 0.9),
    "wang": lambda x: m.distortion_measure(x, m.wang_distortion(1)),
    "entropic": lambda x: m.entropic_measure(x, 0),
    "acceptance": lambda x: m.acceptance_measure(x, lambda net: (net > 0).mean() <= 0.1),
}
every_measure = pytest.mark.parametrize("measure", MEASURES.values(), ids=MEASURES)


@pytest.fixture
def table():
    values = np.random.default_rng(1).standard_t(4, (60, 2))
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=60), ["a", "b"])


@pytest.mark.parametrize(
    ("n", "level", "var", "es"), [(10, 0.9, 9, 10), (100, 0.95, 95, 98), (1000, 0.99, 990, 995.5)]
)
def test_the_tail_count_survives_rounding(n, level, var, es):
    losses = np.arange(1, n + 1)
    assert rk.value_at_risk(losses, level) == rk.value_at_risk(losses, np.float32(level)) == var
    for method in ("exact", "excluding-var", "minimum", "worst-case"):
        assert rk.expected_shortfall(losses, level, method=method) == approx(es)
    assert rk.expected_shortfall(losses, level, method="including-var") == approx(es - 0.5)


def test_single_precision_does_not_move_a_rank():
    for level in (np.float32([0.99]), pd.Series([0.99], dtype="Float32")):
        assert m.quantile(range(1, 101), level)[0] == m.value_at_risk(range(1, 101), level)[0] == 99
    assert Discrete([1, 2, 3], np.float32([0.1, 0.2, 0.7])).quantile(0.3) == 2


def test_a_fraction_of_an_observation_counts():
    assert rk.expected_shortfall(range(5), 0.75) == approx(3.8)


def test_a_table_is_treated_like_a_column():
    series = pd.Series(TWO_BAD_DAYS, name="x")
    for measure, expected in [(rk.value_at_risk, 0.02), (rk.expected_shortfall, 0.10)]:
        assert measure(series, 0.95) == approx(expected)
        assert measure(series.to_frame(), 0.95).to_dict() == approx({"x": expected})


@given(samples, percents)
def test_estimators_against_exact_fractions(losses, percent):
    p, n, down = Fraction(percent, 100), len(losses), sorted(losses, reverse=True)
    tail = n * (1 - p)
    k, level = math.floor(tail), percent / 100
    var = sorted(losses)[math.ceil(n * p) - 1]
    es = partial(rk.expected_shortfall, losses, level)
    assert rk.value_at_risk(losses, level) == var
    assert m.quantile(losses, level, side="upper") == sorted(losses)[math.floor(n * p)]
    for method in ("exact", "minimum", "worst-case"):
        assert es(method=method) == approx(float((sum(down[:k]) + (tail - k) * var) / tail))
    assert es(method="including-var") == approx(np.mean(down[: k + 1]))  # the lecture slides
    if k:
        assert es(method="excluding-var") == approx(np.mean(down[:k]))  # Eddari, Satz 4.8


@given(samples, percents)
def test_shortfall_mixes_tce_and_var(losses, percent):
    """Eddari, Bemerkung 22, with a minus sign before the last term."""
    level = percent / 100
    var, es = rk.value_at_risk(losses, level), rk.expected_shortfall(losses, level)
    tce = m.tail_conditional_expectation(losses, level)
    ratio = np.mean(np.array(losses) >= var) / (1 - level)
    assert es == approx(ratio * tce - (ratio - 1) * var)
    assert es <= m.tail_conditional_expectation(losses, level, strict=True) + 1e-12


@given(samples, percents)
def test_worst_case_against_a_linear_programme(losses, percent):
    level, n = percent / 100, len(losses)
    cap = 1 / (n * (1 - level))
    best = optimize.linprog(-np.array(losses), A_eq=[[1] * n], b_eq=[1], bounds=(0, cap))
    weights = m.worst_case_probabilities(losses, level)
    assert weights @ losses == pytest.approx(-best.fun, abs=1e-9)
    assert weights.sum() == approx(1)
    assert weights.min() >= 0 and weights.max() <= cap * (1 + 1e-12)


def test_worst_case_keeps_labels_and_shares_ties(table):
    weights = m.worst_case_probabilities(table, 0.9)
    assert weights.index.equals(table.index)
    assert (weights * table).sum().to_dict() == approx(rk.expected_shortfall(table, 0.9).to_dict())
    assert m.worst_case_probabilities([3, 0, 3, 5], 0.5) == approx([0.25, 0, 0.25, 0.5])
    bond = m.worst_case_probabilities(Discrete([100, -5], [0.04, 0.96]), 0.95)
    assert bond.to_dict() == approx({-5: 0.2, 100: 0.8})


def test_the_objective_is_flat_between_the_two_quantiles():
    values = m.shortfall_objective(range(1, 11), 0.8, [7, 8, 8.5, 9, 10])
    assert values == approx([10, 9.5, 9.5, 9.5, 10])


@given(samples, percents)
def test_expectile_against_scipy(losses, percent):
    expected = stats.expectile(losses, percent / 100) if np.ptp(losses) else losses[0]
    assert m.expectile(losses, percent / 100) == pytest.approx(expected, abs=1e-7)


@given(samples, percents)
def test_distortions_and_acceptance_sets_give_var_and_es(losses, percent):
    level = percent / 100
    var, es = rk.value_at_risk(losses, level), rk.expected_shortfall(losses, level)
    assert m.distortion_measure(losses, m.var_distortion(level)) == var
    assert m.distortion_measure(losses, m.es_distortion(level)) == approx(es)
    allowed = len(losses) * (100 - percent)
    assert m.acceptance_measure(losses, lambda x: 100 * (x > 0).sum() <= allowed) == approx(var)


@given(samples, st.sampled_from([0.5, 1, 2, 3]), st.floats(0.01, 500))
def test_var_of_order_inverts_the_partial_moment(losses, order, bound):
    threshold = m.var_of_order(losses, order=order, bound=bound)
    moment = np.mean(np.maximum(np.array(losses) - threshold, 0) ** order)
    assert moment == pytest.approx(bound, rel=1e-6)


def test_var_of_order_zero_is_var():
    assert m.var_of_order(range(1, 101), 0.95, order=0) == 95
    assert m.var_of_order(range(1, 101), order=0, bound=0.05) == 95
    assert m.var_of_order([7, 7, 7], 0.95, order=2) == approx(7)


def test_a_random_level_acts_through_its_mean():
    losses = np.arange(1, 101) ** 2
    assert m.var_at_random_level(losses, [0.91, 0.99]) == 95**2
    assert m.var_at_random_level(losses, [0.91, 0.99], side="upper") == 96**2
    assert m.var_at_random_level(losses, stats.beta(19, 1)) == 95**2
    assert m.var_at_random_level(losses, Discrete([0.9, 1], [0.5, 0.5])) == 95**2
    assert m.var_at_random_level(losses, 0.95) == 95**2
    for tenths in range(1, 10):
        weights = [1 - tenths / 10, tenths / 10]
        var = m.var_at_random_level(losses, [0.85, 0.95], probabilities=weights)
        assert var == (85 + tenths) ** 2


def test_entropic_measure_neither_overflows_nor_cancels():
    assert m.entropic_measure([0, 1e6], 1) == approx(1e6 - np.log(2))
    assert m.entropic_measure([0, 1], 1e-12) == pytest.approx(0.5 + 1e-12 / 8, abs=1e-15)
    assert m.entropic_measure([0, 100], 0.02) == approx(100 * m.entropic_measure([0, 1], 2))
    induced = m.acceptance_measure([0, 3, 900], lambda x: np.mean(np.exp(2 * x)) <= 1)
    assert induced == approx(m.entropic_measure([0, 3, 900], 2))


def test_an_acceptance_set_sees_the_scenarios_in_order():
    assert m.acceptance_measure([5, 1, 9], lambda net: net[1] <= -100) == approx(101)
    assert m.acceptance_measure([5, 1, 9], lambda net: False) == np.inf
    assert m.acceptance_measure([5, 1, 9], lambda net: True) == -np.inf


def test_a_distortion_may_be_written_for_single_numbers():
    assert m.distortion_measure([0, 0, 0, 100], math.sqrt) == approx(50)
    assert m.distortion_measure([-3, 1, 8], lambda t: 1 if t > 0 else 0) == 8


@every_measure
def test_containers_agree_and_are_left_alone(measure, table):
    before = table.copy()
    expected = {name: measure(list(table[name])) for name in table}
    assert all(type(value) is float for value in expected.values())
    assert measure(table).to_dict() == approx(expected)
    assert measure(table.to_numpy()) == approx(list(expected.values()))
    assert measure(table["a"]) == measure(table["a"].astype("Float64")) == expected["a"]
    pd.testing.assert_frame_equal(table, before)


@every_measure
@pytest.mark.parametrize("unit", [1e-9, 100, 1e9])
def test_units_do_not_matter(measure, table, unit):
    assert measure(table["a"] * unit) / unit == approx(measure(table["a"]))


@every_measure
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_value_is_located(measure, table, bad):
    table.iloc[3, 1] = bad
    with pytest.raises(ValueError, match=r"row 3 \(2020-01-06\), column 'b'"):
        measure(table)
    with pytest.raises(ValueError, match="position 3"):
        measure(list(table["b"]))


@every_measure
def test_no_data_is_refused(measure):
    with pytest.raises(ValueError, match="0 observations"):
        measure([])


@pytest.mark.parametrize(
    "measure",
    [
        m.value_at_risk,
        m.expected_shortfall,
        m.tail_conditional_expectation,
        m.expectile,
        partial(m.var_of_order, order=1),
    ],
)
def test_several_levels(measure, table):
    result = measure(table, [0.9, 0.95])
    assert result.index.name == "level"
    assert result.loc[0.95, "b"] == measure(table["b"], 0.95)
    assert measure(Empirical(table["a"]), (0.9, 0.95)) == approx(result["a"].to_numpy())
    assert measure(table["a"], pd.Series({"low": 0.9}))["low"] == result.loc[0.9, "a"]
    for slip in (0.01, 99):
        with pytest.raises(ValueError, match=r"did you mean 0\.99\?"):
            measure(table, slip)


def test_thresholds_label_the_rows(table):
    assert m.lower_partial_moment(table, [0, 1]).index.name == "threshold"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: m.expected_shortfall([1, 2], 0.9, method="mean"), "must be one of"),
        (lambda: m.expected_shortfall([1, 2], 0.9, method="excluding-var"), "None of the 2"),
        (lambda: m.expected_shortfall(Normal(), 0.9, method="including-var"), "needs a sample"),
        (lambda: m.value_at_risk(stats.norm(), 0.9), "FromScipy"),
        (lambda: m.value_at_risk({"a": [1, 2]}, 0.9), "not as a dict"),
        (lambda: m.value_at_risk([1, 2], None), "not as None"),
        (lambda: m.quantile([1], [[0.5]]), "flat list"),
        (lambda: m.lower_partial_moment([1], order=-1), "zero or more"),
        (lambda: m.var_of_order([1], order=1), "either level or bound"),
        (lambda: m.var_of_order([1], 0.9, order=1, bound=1), "either level or bound"),
        (lambda: m.var_of_order([1], order=0, bound=2), "probability below 1"),
        (lambda: m.var_at_random_level([1], [0.01, 0.05]), "did you mean"),
        (lambda: m.var_at_random_level([1], stats.beta(1, 19)), "did you mean 0.95"),
        (lambda: m.var_at_random_level([1], Normal(0.9, 0.1)), "range of levels"),
        (lambda: m.worst_case_probabilities(Normal(), 0.9), "no list of outcomes"),
        (lambda: m.distortion_measure([1], 0.9), "must be a function"),
        (lambda: m.distortion_measure([1], lambda t: 2 * t), "maps 0 to 0 and 1 to 1"),
        (lambda: m.distortion_measure([1], lambda t: t + np.sin(2 * np.pi * t)), "falls"),
        (lambda: m.entropic_measure([1], -1), "zero or more"),
        (lambda: m.acceptance_measure([1, 2], lambda x: x <= 0), "True or False"),
        (lambda: m.acceptance_measure([1, 2], lambda x: x.min() >= 0), "Losses are positive"),
    ],
)
def test_mistakes_are_explained(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
