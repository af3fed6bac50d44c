"""Streams of standard normal vectors that are the same however they are cut into chunks."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import expit, logsumexp, ndtri

from riskedu._types import Array

#: Sobol points come in this many independent scramblings, which give the standard error.
N_SCRAMBLINGS = 16
#: Importance sampling leaves one draw in this many unshifted, which bounds the weights.
UNSHIFTED = 10


def _sizes(total: int, chunk: int) -> Iterator[int]:
    return (min(chunk, total - start) for start in range(0, total, chunk))


def plain(n: int, d: int, chunk: int, generator: np.random.Generator) -> Iterator[Array]:
    """Independent draws."""
    for size in _sizes(n, chunk):
        yield generator.standard_normal((size, d))


def antithetic(n: int, d: int, chunk: int, generator: np.random.Generator) -> Iterator[Array]:
    """Each draw, followed by its mirror image."""
    for half in plain(n // 2, d, max(chunk // 2, 1), generator):
        yield np.stack([half, -half], axis=1).reshape(-1, d)


def sobol(n: int, d: int, chunk: int, generator: np.random.Generator) -> Iterator[Array]:
    """Scrambled Sobol points, one scrambling after another."""
    from scipy.stats import qmc

    for seed in generator.integers(2**63, size=N_SCRAMBLINGS):
        engine = qmc.Sobol(d, bits=30, rng=int(seed))
        for size in _sizes(n // N_SCRAMBLINGS, chunk):
            # SciPy warns unless its first request is a power of two, whatever follows it.
            points = np.vstack([engine.random(1), engine.random(size - 1)])
            # Move to the middle of each cell, away from 0.
            yield ndtri(points + 2.0**-31)


def shift_draws(normals: Array, shift: Array, start: int, n: int) -> Array:
    """Shift draws ``start``, ``start + 1``, ... of ``n`` in place, and return their weights."""
    normals[(start + np.arange(len(normals))) % UNSHIFTED != 0] += shift
    share = len(range(0, n, UNSHIFTED)) / n
    log_ratio = normals @ shift - shift @ shift / 2
    # The normal density over the mixture's, 1 / (share + (1 - share) * ratio).
    return expit(np.log(share / (1 - share)) - log_ratio) / share


def find_shift(
    loss: Callable[[Array], Array], d: int, level: float, generator: np.random.Generator
) -> Array:
    """The mean of the normals given a loss beyond VaR, by the cross-entropy method.

    Each pilot run moves the sampling mean to that of its worst fifth, until this fifth lies
    beyond VaR. If the large losses lie on opposite sides, the mean stays near zero.
    """
    n = int(np.clip(100 * d, 2000, 10_000))
    shift = np.zeros(d)
    for _ in range(12):
        normals = generator.standard_normal((n, d)) + shift
        worst = normals[np.argsort(-loss(normals), kind="stable")[: n // 5]]
        log_weights = shift @ shift / 2 - worst @ shift - np.log(n)
        beyond = np.logaddexp.accumulate(log_weights)
        count = max(int(np.searchsorted(beyond, np.log1p(-level))), n // 20)
        weights = np.exp(log_weights[:count] - logsumexp(log_weights[:count]))
        shift = weights @ worst[:count]
        # James and Stein's shrinkage: in many dimensions, noise in the shift is costly.
        shift *= max(0.0, 1 - d * (weights @ weights) / (shift @ shift))
        if beyond[-1] <= np.log(3 * (1 - level)):
            break
    return shift
