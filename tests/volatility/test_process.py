import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from riskedu.volatility import GarchProcess


def test_moments_match_prahms_formulas():
    alpha, beta = 0.1, 0.8
    process = GarchProcess(0.3, alpha, beta)
    assert process.variance == pytest.approx(3)
    assert process.kurtosis == pytest.approx(
        3 + 6 * alpha**2 / (1 - 3 * alpha**2 - beta**2 - 2 * alpha * beta)
    )
    assert 0.9**process.half_life == pytest.approx(0.5)


@pytest.mark.parametrize("df", [None, 14])
def test_moments_match_simulation(df):
    process = GarchProcess(0.3, 0.1, 0.6, df)
    losses, _ = process.simulate(1000, n_paths=1000, rng=1)
    # The paths are independent, which gives each moment its standard error.
    for power, moment in ((2, process.variance), (4, process.kurtosis * process.variance**2)):
        by_path = (losses**power).mean(axis=0)
        assert by_path.mean() == pytest.approx(moment, abs=4 * stats.sem(by_path))


def test_missing_moments_are_infinite():
    assert GarchProcess(1, 0.1, 0.9).variance == GarchProcess(1, 0.1, 0.9).half_life == np.inf
    assert GarchProcess(1, 0.58, 0).kurtosis == GarchProcess(1, 0, 0, df=4).kurtosis == np.inf


def test_arch_is_strictly_stationary_up_to_twice_e_to_eulers_constant():
    edge = 2 * np.exp(np.euler_gamma)
    assert GarchProcess(1, edge, 0).lyapunov_exponent == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("df", [2.5, 5])
def test_lyapunov_exponent_matches_quadrature(df):
    law = stats.t(df, scale=np.sqrt(1 - 2 / df))
    expected = law.expect(lambda z: np.log(0.3 * z**2 + 0.75))
    assert GarchProcess(1, 0.3, 0.75, df).lyapunov_exponent == pytest.approx(expected, abs=1e-8)


def test_paths_obey_the_recursion_and_repeat():
    process = GarchProcess(0.2, 0.15, 0.7, df=5)
    losses, volatility = process.simulate(50, n_paths=3, initial_variance=4.0, rng=1)
    assert_allclose(volatility[0], 2)
    assert_allclose(volatility[1:] ** 2, 0.2 + 0.15 * losses[:-1] ** 2 + 0.7 * volatility[:-1] ** 2)
    assert_array_equal(process.simulate(9, rng=2), process.simulate(9, rng=2))
    assert process.simulate(9).losses.shape == (9,)


def test_innovations_are_those_of_the_paths():
    process = GarchProcess(0.2, 0.15, 0.7, df=5)
    losses, volatility = process.simulate(20_000, rng=1)
    assert stats.kstest(losses / volatility, process.innovations.cdf).pvalue > 0.001


def test_bad_input():
    with pytest.raises(ValueError, match="initial_variance"):
        GarchProcess(1, 0.2, 0.9).simulate(10)
    with pytest.raises(ValueError, match="omega must be above zero"):
        GarchProcess(0, 0.1, 0.8)
    with pytest.raises(ValueError, match="above 2"):
        GarchProcess(1, 0.1, 0.8, df=2)
