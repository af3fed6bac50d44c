"""The axioms as properties of the measures, and the checker that searches for violations."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from riskedu import measures as m

COHERENT = {
    "es": lambda x, p: m.expected_shortfall(x, p),
    "es including var": lambda x, p: m.expected_shortfall(x, p, method="including-var"),
    "expectile": m.expectile,
    "wang": lambda x, p: m.distortion_measure(x, m.wang_distortion(2 * p)),
    "hazard": lambda x, p: m.distortion_measure(x, m.proportional_hazard_distortion(4 * p)),
    "maximum": lambda x, p: m.maximum_loss(x),
}
CONVEX = {**COHERENT, "entropic": m.entropic_measure}
HOMOGENEOUS = {**COHERENT, "var": m.value_at_risk}
MONETARY = {**CONVEX, **HOMOGENEOUS, "order 2": lambda x, p: m.var_of_order(x, order=2, bound=p)}
SLACK = 1e-9

numbers = st.integers(-3, 3).map(float) | st.floats(-100, 100).map(lambda x: round(x, 6))
pairs = st.lists(st.tuples(numbers, numbers), min_size=1, max_size=30).map(np.transpose)
levels = st.floats(0.5, 0.99)


def among(measures):
    return pytest.mark.parametrize("risk", measures.values(), ids=measures)


@among(MONETARY)
@given(pairs, levels, numbers)
def test_monotone_translation_invariant_and_so_lipschitz(risk, pair, p, cash):
    x, y = pair
    assert risk(x, p) <= risk(np.maximum(x, y), p) + SLACK
    assert risk(x + cash, p) == pytest.approx(risk(x, p) + cash, abs=SLACK)
    assert abs(risk(x, p) - risk(y, p)) <= np.abs(x - y).max() + SLACK  # Eddari, Lemma 2.1


@among(HOMOGENEOUS)
@given(pairs, levels, st.integers(0, 80))
def test_positively_homogeneous(risk, pair, p, eighths):
    factor = eighths / 8
    assert risk(factor * pair[0], p) == pytest.approx(factor * risk(pair[0], p), abs=SLACK)


@among(COHERENT)
@given(pairs, levels)
def test_subadditive(risk, pair, p):
    x, y = pair
    assert risk(x + y, p) <= risk(x, p) + risk(y, p) + SLACK


@among(CONVEX)
@given(pairs, levels, st.floats(0, 1))
def test_convex(risk, pair, p, share):
    x, y = pair
    mixed = risk(share * x + (1 - share) * y, p)
    assert mixed <= share * risk(x, p) + (1 - share) * risk(y, p) + SLACK


@among({name: HOMOGENEOUS[name] for name in ("var", "es", "wang", "hazard")})
@given(pairs, levels)
def test_distortion_measures_add_up_for_comonotone_losses(risk, pair, p):
    x, y = np.sort(pair, axis=1)
    assert risk(x + y, p) == pytest.approx(risk(x, p) + risk(y, p), abs=SLACK)


def recheck(example, measure):
    """Verify a counterexample from its positions alone, as a student would."""
    *given, last = example.positions.values()
    risks = [measure(x) for x in given]
    if example.axiom == "monotonicity":
        assert (last <= given[0]).all() and measure(last) > risks[0]
    elif example.axiom == "translation invariance":
        (cash,) = set(np.round(last - given[0], 9))
        assert measure(last) != pytest.approx(risks[0] + cash)
    elif example.axiom == "positive homogeneity":
        assert (last == 2 * given[0]).all() and measure(last) != pytest.approx(2 * risks[0])
    else:
        share = 1 if example.axiom == "subadditivity" else 0.5
        assert (last == share * sum(given)).all() and measure(last) > share * sum(risks)
    assert list(example.risks.values()) == [*risks, measure(last)]
    assert len(repr(example).splitlines()) <= 9


@pytest.mark.parametrize(
    ("measure", "violated"),
    [
        *[
            (lambda x, p=p: m.value_at_risk(x, p), {"subadditivity", "convexity"})
            for p in (0.5, 0.95, 0.975, 0.99, 0.9997)
        ],
        (np.std, {"monotonicity", "translation invariance"}),
        (lambda x: x.mean() + 2 * x.std(), {"monotonicity"}),
        (lambda x: m.entropic_measure(x, 1), {"positive homogeneity", "subadditivity"}),
        (lambda x: m.expected_shortfall(x, 0.975), set()),
        (lambda x: m.expected_shortfall(x, 0.9, method="excluding-var"), set()),
        (lambda x: m.distortion_measure(x, np.square), {"subadditivity", "convexity"}),
        (lambda x: -x.min(), {"monotonicity", "translation invariance"}),
        (np.mean, set()),
    ],
)
def test_the_checker_finds_what_theory_predicts(measure, violated):
    report = m.check_axioms(measure)
    assert set(report.violated) == violated
    assert "not a proof" in repr(report) and "not a proof" in report._repr_html_()
    for axiom in violated:
        recheck(report[axiom], measure)


def test_tce_is_neither_monotone_nor_subadditive():
    report = m.check_axioms(lambda x: m.tail_conditional_expectation(x, 0.75))
    assert report.violated == ("monotonicity", "subadditivity", "convexity")


def test_a_violation_that_needs_large_losses_is_found():
    report = m.check_axioms(lambda x: x.max() + max(x.max() - 500, 0))
    assert "positive homogeneity" in report.violated


def test_refused_cases_are_counted_not_passed():
    report = m.check_axioms(lambda x: math.log(np.mean([math.exp(v) for v in x])), n_scenarios=3)
    assert report.n_skipped > 0 and "skipped" in repr(report)
    assert report["convexity"] is None
    with pytest.raises(ValueError, match="no finite value"):
        m.check_axioms(lambda x: np.nan)


def test_a_measure_may_weight_its_scenarios_or_sort_in_place():
    assert not m.check_axioms(lambda x: x @ [0.2, 0.3, 0.5], n_scenarios=3).violated
    assert not m.check_axioms(lambda x: x.sort() or x[-1], n_scenarios=[4]).violated


def test_mistakes_are_explained():
    with pytest.raises(TypeError, match="must be a function"):
        m.check_axioms(0.99)
    with pytest.raises(TypeError, match="one number"):
        m.check_axioms(np.abs)
    with pytest.raises(ValueError, match="must be one of"):
        m.check_axioms(np.max, n_trials=1)["coherence"]
