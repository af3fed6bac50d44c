"""Each family against its defining formula in mpmath, from independence into the corners."""

from itertools import product

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special

from riskedu.copulas import Clayton, Frank, Gaussian, Gumbel, StudentT, Survival

GRID = [1e-12, 1e-4, 0.3, 0.31, 0.9, 1 - 1e-9]
POINTS = np.array(list(product(GRID, GRID)))
TINY = 1e-290


def exact_cdf(copula, *u):
    """The textbook formula, which is sound when there are enough digits."""
    if isinstance(copula, Survival):
        choices = product((False, True), repeat=len(u))
        return sum(
            (-1) ** sum(flips)
            * exact_cdf(copula.base, *(1 - x if flip else 1 for x, flip in zip(u, flips)))  # noqa: B905
            for flips in choices
        )
    theta = mp.mpf(copula.theta)
    if isinstance(copula, Gumbel):
        return mp.exp(-(sum((-mp.log(x)) ** theta for x in u) ** (1 / theta)))
    if isinstance(copula, Clayton):
        return (sum(mp.mpf(x) ** -theta for x in u) - len(u) + 1) ** (-1 / theta)
    top = mp.fprod(mp.expm1(-theta * x) for x in u)
    return -mp.log1p(top / mp.expm1(-theta) ** (len(u) - 1)) / theta


def exact_derivative(copula, point, order):
    """The mixed derivative in the first ``order`` variables, by forward differences."""
    step, total = mp.mpf(10) ** -40, 0
    for moves in product((0, 1), repeat=order):
        moved = [mp.mpf(x) for x in point]
        for k, move in enumerate(moves):
            moved[k] += move * step
        total += (-1) ** (order - sum(moves)) * exact_cdf(copula, *moved)
    return total / step**order


def name(copula):
    return f"{copula._title()} {list(copula._parameters().values())}"


PLAIN = [
    *(Gumbel(theta) for theta in (1, 1 + 1e-9, 2.5, 500)),
    *(Clayton(theta) for theta in (1e-9, 2, 500)),
]
FRANK = [Frank(theta) for theta in (-800, -5, -1e-9, 1e-9, 5, 80, 800)]


@pytest.mark.parametrize("copula", [*PLAIN, *map(Survival, PLAIN), *FRANK], ids=name)
def test_pairs_keep_nine_digits_in_every_corner(copula):
    with mp.workdps(480):
        cdf, slope, density = (
            np.array([float(exact_derivative(copula, point, order)) for point in POINTS])
            for order in range(3)
        )
    u, v = POINTS.T
    assert_allclose(copula.cdf(POINTS), cdf, rtol=1e-9, atol=TINY)
    assert_allclose(copula.conditional_cdf(v, given=u), slope, rtol=1e-9, atol=TINY)
    assert_allclose(copula.pdf(POINTS), density, rtol=1e-9, atol=TINY)


ELLIPTICAL = [
    *(Gaussian(rho) for rho in (-0.999999, -0.5, 0, 0.7, 0.999999)),
    *(StudentT(rho, df) for rho, df in [(-0.9, 1), (0, 2.5), (0.5, 5), (0.999999, 3), (0.3, 200)]),
]


@pytest.mark.parametrize("copula", [*PLAIN, *map(Survival, PLAIN), *FRANK, *ELLIPTICAL], ids=name)
def test_the_conditional_quantile_brackets_its_probability(copula):
    # Near 1 a float cannot hold the exact quantile, so ask that a close neighbourhood holds it.
    u, w = POINTS.T
    v = copula.conditional_quantile(w, given=u)
    slack = 1e-9 * np.minimum(v, 1 - v) + 1e-15 * v
    assert (copula.conditional_cdf(v - slack, given=u) <= w * (1 + 1e-12)).all()
    assert (copula.conditional_cdf(np.minimum(v + slack, 1), given=u) >= w * (1 - 1e-12)).all()


@pytest.mark.parametrize(
    "copula",
    [
        family(theta, dim=4)
        for family, thetas in [(Gumbel, (1, 1.7, 40)), (Clayton, (1e-7, 2)), (Frank, (1e-7, 4, 90))]
        for theta in thetas
    ]
    + [Survival(Gumbel(2, dim=4)), Survival(Frank(3, dim=4))],
    ids=name,
)
@pytest.mark.parametrize("point", [[0.2, 0.5, 0.6, 0.35], [0.01, 0.02, 0.999, 0.97]])
def test_four_variables(copula, point):
    with mp.workdps(400):
        cdf, density = (float(exact_derivative(copula, point, order)) for order in (0, 4))
        last = float(
            exact_derivative(copula, point, 3) / exact_derivative(copula, [*point[:3], 1], 3)
        )
    assert copula.cdf(point) == pytest.approx(cdf, rel=1e-9)
    assert_allclose(copula.pdf(point), density, rtol=1e-9)
    assert_allclose(copula.rosenblatt(point)[3], last, rtol=1e-9)


@pytest.mark.parametrize("copula", ELLIPTICAL, ids=name)
def test_elliptical_cdf_is_the_integral_of_the_conditional(copula):
    # The package integrates over the correlation; this integrates over log u instead.
    for u, v in [(1e-12, 1e-12), (1e-12, 0.9), (1e-4, 0.3), (0.3, 0.3001), (0.3, 0.7), (0.9, 0.99)]:

        def slope(y, u=u, v=v):
            return np.exp(-y) * copula.conditional_cdf(v, given=u * np.exp(-y))

        breaks = [1e-4, 1e-3, 1e-2, 0.1, 1, 5]
        area = integrate.quad(slope, 0, 40, points=breaks, epsabs=0, epsrel=1e-9, limit=200)[0]
        assert_allclose(copula.cdf([u, v]), u * area, rtol=1e-8, atol=TINY)


@pytest.mark.parametrize("rho, u, v", [(0.7, 1e-12, 1e-10), (-0.5, 1e-4, 1e-4), (0.99, 0.4, 0.5)])
def test_gaussian_cdf_against_mpmath(rho, u, v):
    x, y, spread = special.ndtri(u), special.ndtri(v), np.sqrt(1 - rho**2)
    with mp.workdps(40):
        edges = [x - gap for gap in (12, 4, 2, 1, 0.3, 0)]
        exact = mp.quad(lambda s: mp.npdf(s) * mp.ncdf((y - rho * s) / spread), edges)
    assert_allclose(Gaussian(rho).cdf([u, v]), float(exact), rtol=1e-10)


@pytest.mark.parametrize("df, u, v", [(1, 1e-12, 0.3), (3.5, 1e-12, 1 - 1e-9), (40, 1e-4, 0.31)])
def test_t_density_against_mpmath(df, u, v):
    with mp.workdps(40):
        x, y = (mp.mpf(float(special.stdtrit(df, p))) for p in (u, v))
        rho, nu = mp.mpf(0.6), mp.mpf(df)
        distance = (x**2 - 2 * rho * x * y + y**2) / (1 - rho**2)
        joint = (1 + distance / nu) ** (-nu / 2 - 1) / (2 * mp.pi * mp.sqrt(1 - rho**2))
        constant = mp.gamma((nu + 1) / 2) / mp.gamma(nu / 2) / mp.sqrt(nu * mp.pi)
        margins = constant**2 * ((1 + x**2 / nu) * (1 + y**2 / nu)) ** (-(nu + 1) / 2)
    assert_allclose(StudentT(0.6, df).pdf([u, v]), float(joint / margins), rtol=1e-10)


@pytest.mark.parametrize("rho", [-0.999999, -0.3, 0.5, 0.999999])
def test_the_centre_of_an_elliptical_copula_is_sheppards_formula(rho):
    exact = np.arccos(-rho) / (2 * np.pi)
    for copula in (Gaussian(rho), StudentT(rho, 3)):
        assert copula.cdf([0.5, 0.5]) == pytest.approx(exact, rel=1e-10)


def test_orthant_probability_of_three_variables():
    corr = np.array([[1, 0.5, -0.2], [0.5, 1, 0.3], [-0.2, 0.3, 1]])
    exact = 1 / 8 + np.arcsin([0.5, -0.2, 0.3]).sum() / (4 * np.pi)
    assert Gaussian(corr).cdf([0.5] * 3) == pytest.approx(exact, abs=2e-5)
    assert StudentT(corr, 4).cdf([0.5] * 3) == pytest.approx(exact, abs=1e-4)
    assert StudentT(corr, 4).cdf([0.2, 0.6, 1]) == pytest.approx(
        StudentT(0.5, 4).cdf([0.2, 0.6]), abs=1e-4
    )


def test_frank_at_80_does_not_cancel():
    # Computed independently with mpmath.
    assert Frank(80).cdf([0.5, 0.5]) == pytest.approx(0.49133566, abs=5e-9)


@pytest.mark.parametrize("theta", [1e-8, 0.5, 1.999, 2.001, 30, 1e4])
def test_frank_rank_correlations_against_the_debye_integrals(theta):
    with mp.workdps(50):
        x = mp.mpf(theta)
        edges = sorted({0, min(x, 1), min(x, 10), min(x, 200)})
        first, second = (
            k / x**k * mp.quad(lambda t, k=k: t**k / mp.expm1(t), edges) for k in (1, 2)
        )
        tau, rho = float(1 - 4 / x * (1 - first)), float(1 - 12 / x * (first - second))
    assert_allclose([Frank(theta).kendall_tau(), -Frank(-theta).kendall_tau()], tau, rtol=1e-12)
    assert_allclose([Frank(theta).spearman_rho(), -Frank(-theta).spearman_rho()], rho, rtol=1e-12)


@pytest.mark.parametrize("theta", [1, 1.001, 2, 50, 1000])
def test_gumbel_spearman_against_the_extreme_value_formula(theta):
    # An extreme value copula with Pickands function A has rho = 12 int (1 + A)^-2 - 3.
    def height(t):
        return (1 + (1 - t) * (1 + (t / (1 - t)) ** theta) ** (1 / theta)) ** -2

    exact = 24 * integrate.quad(height, 0, 0.5, points=[0.49, 0.499], epsabs=1e-13)[0] - 3
    assert Gumbel(theta).spearman_rho() == pytest.approx(exact, abs=1e-9)


def test_other_spearman_values():
    # Clayton at 1 has the closed form 4 pi^2 - 39; a t copula tends to the Gaussian.
    assert Clayton(1).spearman_rho() == pytest.approx(4 * np.pi**2 - 39, abs=1e-9)
    assert StudentT(0.6, 1e8).spearman_rho() == pytest.approx(
        Gaussian(0.6).spearman_rho(), abs=1e-8
    )
    nodes, weights = np.polynomial.legendre.leggauss(40)
    grid = np.stack(np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2), axis=-1)
    by_cdf = 3 * weights @ StudentT(0.6, 3).cdf(grid) @ weights - 3
    assert StudentT(0.6, 3).spearman_rho() == pytest.approx(by_cdf, abs=1e-6)


@pytest.mark.parametrize(
    "copula", [Gumbel(2), Clayton(2), Frank(5), Gaussian(0.3), StudentT(0.5, 3)], ids=name
)
def test_tail_dependence_is_the_limit_on_the_diagonal(copula):
    corner = [1e-40, 1e-40]
    limits = copula.cdf(corner) / 1e-40, copula.survival().cdf(corner) / 1e-40
    assert_allclose(copula.tail_dependence(), limits, atol=1e-9)
