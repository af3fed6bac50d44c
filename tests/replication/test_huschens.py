"""Huschens' three tables at level 0.99, as printed in Eddari, section 3.1.10."""

import numpy as np
import pytest
from scipy.stats import norm

from riskedu.parametric import interval_factors, var_interval

COLUMNS = [(50, 0.99), (250, 0.99), (50, 0.999), (250, 0.999)]
BOUNDS = {
    "I1": [(0.793, 1.337), (0.896, 1.129), (0.747, 1.460), (0.870, 1.169)],
    "I2": [(0.795, 1.347), (0.897, 1.130), (0.752, 1.490), (0.872, 1.173)],
    "I3": [(0.742, 1.258), (0.885, 1.115), (0.671, 1.329), (0.853, 1.147)],
    "I4": [(0.773, 1.294), (0.891, 1.122), (0.720, 1.390), (0.863, 1.159)],
    "I5": [(0.812, 1.436), (0.902, 1.140), (0.777, 1.710), (0.879, 1.190)],
    "I6": [(0.757, 1.402), (0.879, 1.152), (0.700, 1.544), (0.847, 1.198)],
    "I7": [(0.699, 1.301), (0.865, 1.135), (0.615, 1.385), (0.828, 1.172)],
}
# The third column of distances is printed with two decimals.
DISTANCES = {
    "I2": [0.012, 0.002, 0.04, 0.006],
    "I3": [0.130, 0.025, 0.21, 0.039],
    "I4": [0.063, 0.012, 0.10, 0.017],
    "I5": [0.118, 0.017, 0.28, 0.030],
}
LENGTHS = {
    "I1": [0.544, 0.233, 0.713, 0.299],
    "I2": [0.552, 0.233, 0.738, 0.301],
    "I3": [0.516, 0.230, 0.658, 0.294],
    "I4": [0.521, 0.231, 0.670, 0.296],
    "I5": [0.624, 0.238, 0.933, 0.311],
    "I6": [0.645, 0.273, 0.844, 0.351],
    "I7": [0.602, 0.270, 0.770, 0.344],
}


def rounded_factors(method):
    """The later tables were made from the rounded bounds of the first."""
    return np.round([interval_factors(n, 0.99, c, method=method) for n, c in COLUMNS], 3)


@pytest.mark.parametrize("side", [0, 1], ids=["lower", "upper"])
@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("method", BOUNDS)
def test_each_printed_bound_from_a_sample(method, column, side):
    n, confidence = COLUMNS[column]
    losses = np.resize([-1, 1], n) / norm.ppf(0.99)  # mean 0, estimate 1
    mean = None if method in ("I6", "I7") else 0
    interval = var_interval(losses, 0.99, confidence, mean, method=method)
    assert round(interval[side], 3) == BOUNDS[method][column][side]


@pytest.mark.parametrize("method", DISTANCES)
def test_distances_from_the_exact_interval(method):
    distances = np.abs(rounded_factors(method) - rounded_factors("I1")).sum(axis=1)
    half_of_last_digit = np.array([0.0005, 0.0005, 0.005, 0.0005])
    assert np.all(np.abs(distances - DISTANCES[method]) <= half_of_last_digit + 1e-12)


@pytest.mark.parametrize("method", LENGTHS)
def test_lengths(method):
    assert np.diff(rounded_factors(method))[:, 0] == pytest.approx(LENGTHS[method])
