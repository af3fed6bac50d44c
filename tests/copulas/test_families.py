"""The copula axioms, the samplers, two peer libraries, and the handling of input."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from riskedu.copulas import (
    Clayton,
    Comonotone,
    Countermonotone,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    StudentT,
    Survival,
)

unit = st.floats(0, 1)
interior = st.floats(1e-300, 1, exclude_max=True)
correlations = st.floats(-0.999999, 0.999999)
with_density = st.one_of(
    st.builds(Frank, st.floats(-1e4, 1e4)),
    st.builds(Gumbel, st.floats(1, 1e4)),
    st.builds(Clayton, st.floats(0, 1e4)),
    st.builds(Gaussian, correlations),
    st.builds(StudentT, correlations, st.floats(1, 500)),
    st.just(Independence()),
)
smooth = with_density | with_density.map(Survival)
copulas = smooth | st.sampled_from([Comonotone(), Countermonotone()])


@given(copulas, unit)
def test_grounded_with_uniform_margins(copula, u):
    assert_array_equal(copula.cdf([[u, 0], [0, u], [u, 1], [1, u]]), [0, 0, u, u])
    # The formulas must meet the faces, where cdf does not consult them.
    assert copula.cdf([u, 1 - 1e-12]) == pytest.approx(u, abs=1e-11)


@given(copulas, unit, unit, unit, unit)
def test_rectangles_have_mass_and_the_copula_is_lipschitz(copula, a, b, c, d):
    (a, b), (c, d) = sorted([a, b]), sorted([c, d])
    top, left, right, bottom = copula.cdf([[b, d], [a, d], [b, c], [a, c]])
    assert top - left - right + bottom >= -1e-11
    assert top - bottom <= (b - a) + (d - c) + 1e-11


@given(copulas, unit, unit)
def test_between_the_bounds_and_consistent_with_its_survival(copula, u, v):
    value = copula.cdf([u, v])
    assert max(u + v - 1, 0) - 1e-11 <= value <= min(u, v)
    assert copula.survival().cdf([1 - u, 1 - v]) == pytest.approx(1 - u - v + value, abs=1e-11)


@given(smooth, interior, interior, interior)
def test_conditionals_are_monotone_and_nothing_overflows(copula, u, v, w):
    ordered = [0, *sorted([v, w]), 1]
    for function in (copula.conditional_cdf, copula.conditional_quantile):
        assert (np.diff(function(ordered, given=u)) >= -1e-11).all()
    assert np.isfinite(copula.logpdf([u, v]))


@given(st.floats(0, 0.9999))
def test_from_tau_inverts_kendall_tau(tau):
    made = [family.from_tau(tau) for family in (Frank, Gumbel, Clayton, Gaussian)]
    made.append(StudentT.from_tau(tau, 4))
    assert_allclose([copula.kendall_tau() for copula in made], tau, atol=1e-11)
    assert Frank.from_tau(-tau).kendall_tau() == pytest.approx(-tau, abs=1e-11)


PAIRS = [Frank(-4), Gumbel(2.2), Clayton(1.5), Gaussian(0.6), StudentT(-0.4, 3.5)]
POINTS = np.random.default_rng(0).uniform(0.02, 0.98, (40, 2))


@pytest.mark.parametrize("copula", [*PAIRS, Gumbel(3).survival()], ids=str)
def test_numerical_derivatives_of_the_cdf(copula):
    (u, v), h = POINTS.T, 1e-6
    shift = np.array([h, 0])
    slope = (copula.cdf(POINTS + shift) - copula.cdf(POINTS - shift)) / (2 * h)
    assert_allclose(copula.conditional_cdf(v, given=u), slope, atol=1e-7)
    rise = copula.conditional_cdf(v + h, given=u) - copula.conditional_cdf(v - h, given=u)
    assert_allclose(copula.pdf(POINTS), rise / (2 * h), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize(
    "copula, family, rotation",
    [
        *zip(PAIRS, ["frank", "gumbel", "clayton", "gaussian", "student"], [0] * 5, strict=True),
        (Gumbel(3).survival(), "gumbel", 180),
        (Clayton(3).survival(), "clayton", 180),
    ],
)
def test_against_pyvinecopulib(copula, family, rotation):
    pv = pytest.importorskip("pyvinecopulib")
    parameters = np.array(list(copula._parameters().values()))[:, None]
    peer = pv.Bicop(
        family=getattr(pv.BicopFamily, family), rotation=rotation, parameters=parameters
    )
    u, v = POINTS.T
    assert_allclose(copula.pdf(POINTS), peer.pdf(POINTS), rtol=1e-9)
    assert_allclose(copula.conditional_cdf(v, given=u), peer.hfunc1(POINTS), atol=1e-9)
    assert_allclose(copula.conditional_quantile(v, given=u), peer.hinv1(POINTS), atol=1e-7)
    assert copula.kendall_tau() == pytest.approx(peer.tau, abs=1e-7)


CORR = np.array([[1, 0.6, -0.2], [0.6, 1, 0.3], [-0.2, 0.3, 1]])


def test_three_variables_against_statsmodels():
    from statsmodels.distributions.copula import api as peer

    points = np.random.default_rng(1).uniform(0.02, 0.98, (20, 3))
    for ours, theirs in [
        (Gaussian(CORR), peer.GaussianCopula(CORR, k_dim=3)),
        (StudentT(CORR, 5), peer.StudentTCopula(CORR, df=5, k_dim=3)),
        (Gumbel(2, dim=3), peer.GumbelCopula(2, k_dim=3)),
        (Clayton(2, dim=3), peer.ClaytonCopula(2, k_dim=3)),
        (Frank(4, dim=3), peer.FrankCopula(4, k_dim=3)),
    ]:
        assert_allclose(ours.pdf(points), theirs.pdf(points), rtol=1e-8)


@pytest.mark.parametrize("method", ["direct", "conditional"])
@pytest.mark.parametrize(
    "copula",
    [*PAIRS, Clayton(2).survival(), Independence(), Comonotone(), Countermonotone(), Frank(900)],
    ids=str,
)
def test_samples_of_pairs_follow_the_cdf(copula, method):
    n = 40_000
    sample = copula.sample(n, rng=5, method=method)
    corners = np.array([[0.03, 0.03], [0.3, 0.6], [0.5, 0.5], [0.97, 0.97], [1, 0.2], [0.9, 1]])
    chance = copula.cdf(corners)
    found = (sample[:, None] <= corners).all(axis=2).mean(axis=0)
    assert (np.abs(found - chance) <= 4.5 * np.sqrt(chance * (1 - chance) / n) + 1 / n).all()
    assert stats.spearmanr(sample).statistic == pytest.approx(copula.spearman_rho(), abs=0.02)


@pytest.mark.parametrize(
    "copula",
    [
        *(
            family.from_tau(tau, dim=5)
            for family in (Frank, Gumbel, Clayton)
            for tau in (0, 0.4, 0.999)
        ),
        Survival(Gumbel(2, dim=3)),
        Gaussian(CORR),
        StudentT(CORR, 2.5),
    ],
    ids=str,
)
def test_rosenblatt_turns_a_sample_into_independent_uniforms(copula):
    n = 4000
    transformed = copula.rosenblatt(copula.sample(n, rng=3))
    assert stats.kstest(transformed, "uniform").pvalue.min() > 1e-4
    for values in (transformed, np.abs(transformed - 0.5)):
        assert_allclose(np.corrcoef(values.T), np.eye(copula.dim), atol=4.5 / np.sqrt(n))


def test_the_bounds_have_steps_for_conditionals_and_no_density():
    assert_array_equal(Comonotone().conditional_cdf([0.2, 0.4], given=0.3), [0, 1])
    assert_array_equal(Countermonotone().conditional_cdf([0.6, 0.8], given=0.3), [0, 1])
    assert Comonotone(dim=3).tail_dependence() == (1, 1)
    for bound in (Comonotone(), Countermonotone()):
        with pytest.raises(ValueError, match="no density"):
            bound.pdf([0.5, 0.5])


def test_labels_shapes_and_repeatability():
    frame = pd.DataFrame(POINTS[:3], index=list("abc"), columns=["x", "y"])
    copula = Gumbel(2)
    assert list(copula.cdf(frame).index) == list(copula.pdf(frame).index) == list("abc")
    assert list(copula.conditional_cdf(0.5, given=frame["x"]).index) == list("abc")
    assert copula.pdf(POINTS.reshape(4, 10, 2)).shape == (4, 10)
    assert isinstance(copula.pdf([0.2, 0.3]), float)
    assert copula.survival().survival() == copula
    named = StudentT(pd.DataFrame(CORR, list("xyz"), list("xyz")), 4)
    assert named.kendall_tau().loc["x", "y"] == pytest.approx(StudentT(0.6, 4).kendall_tau())
    assert_array_equal(pickle.loads(pickle.dumps(named)).sample(5, rng=1), named.sample(5, rng=1))
    assert "corr(x, z)" in repr(named)
    assert "upper tail dependence" in repr(copula)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: Gumbel(0.5), "at least 1"),
        (lambda: Clayton(-0.5), "negative dependence"),
        (lambda: Frank(-1, dim=3), "at least 0"),
        (lambda: Frank(np.nan), "finite"),
        (lambda: Gumbel.from_tau(-0.2), "no negative dependence"),
        (lambda: Frank.from_tau(1), "Comonotone"),
        (lambda: Gaussian(1), "Comonotone"),
        (lambda: Gaussian.from_tau(50), "percentage"),
        (lambda: Gaussian([[4, 1], [1, 4]]), "covariance"),
        (lambda: Gaussian(np.ones((3, 3))), "singular"),
        (lambda: Gaussian([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]), "semi-definite"),
        (lambda: StudentT(0.5, 0.2), "at least 1"),
        (lambda: Gumbel(2).cdf([0.5, 50]), "between 0 and 1"),
        (lambda: Gumbel(2).cdf([0.5, 0.5, 0.5]), "2 variables"),
        (lambda: Gumbel(2).pdf([0.5, 1]), "n \\+ 1"),
        (lambda: Gumbel(2).conditional_cdf(0.5, given=0), "strictly"),
        (lambda: Gumbel(2, dim=3).sample(5, method="conditional"), "two variables"),
        (lambda: Survival(Gumbel(2, dim=20)).cdf([0.5] * 20), "from a sample"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
