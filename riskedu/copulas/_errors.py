"""Standard errors of copula estimates, from the influence of each observation."""

from itertools import combinations

import numpy as np

from riskedu._types import Array
from riskedu.copulas._archimedean import Archimedean
from riskedu.copulas._base import Copula, Survival, inside
from riskedu.copulas._elliptical import Elliptical, Gaussian, StudentT
from riskedu.copulas._estimators import DF_RANGE


def standard_errors(copula: Copula, u: Array, *, by_tau: bool, ranked: bool) -> Array:
    """One standard error per parameter; NaN for one that is on its boundary."""
    if isinstance(copula, Survival):
        copula, u = copula.base, inside(1 - u)
    values = np.array(list(copula._parameters().values()))
    errors = np.full(len(values), np.nan)
    free = len(values) - on_boundary(copula)
    if free == 0:
        return errors
    if not by_tau:
        scores = _scores(copula, u, range(free))
        terms = scores + _rank_correction(copula, u, scores) if ranked else scores
        influence = np.linalg.solve(scores.T @ scores / len(u), terms.T).T
    elif isinstance(copula, Archimedean):
        theta, step = copula.theta, _step(copula, 0)
        low, high = (_with(copula, 0, theta + move).kendall_tau() for move in (-step, step))
        influence = _tau_influence(u).mean(axis=1, keepdims=True) * 2 * step / (high - low)
    else:
        influence = _tau_influence(u)
        pairs = influence.shape[1]
        influence *= np.pi / 2 * np.sqrt(1 - values[:pairs] ** 2)
        if free > pairs:
            # df maximises the likelihood at the estimated correlations, and inherits their errors.
            scores = _scores(copula, u, range(free))
            own = scores[:, -1:]
            terms = own + _rank_correction(copula, u, own) if ranked else own
            information = scores.T @ own / len(u)
            by_df = (terms - influence @ information[:-1]) / information[-1]
            influence = np.column_stack([influence, by_df])
    errors[:free] = influence.std(axis=0) / np.sqrt(len(u))
    return errors


def on_boundary(copula: Copula) -> bool:
    """Whether the last parameter is at an end of its range."""
    if isinstance(copula, Archimedean):
        return copula.theta == copula._ORIGIN and not copula._allows_negative(copula.dim)
    return isinstance(copula, StudentT) and copula.df in DF_RANGE


def _with(copula: Copula, index: int, value: float) -> Copula:
    """The copula with one parameter replaced."""
    if isinstance(copula, Archimedean):
        return type(copula)(value, dim=copula.dim)
    assert isinstance(copula, Elliptical)
    pairs, corr = list(combinations(range(copula.dim), 2)), copula._matrix.copy()
    if index == len(pairs):
        return StudentT(corr, value)
    corr[pairs[index]] = corr[pairs[index][::-1]] = value
    return StudentT(corr, copula.df) if isinstance(copula, StudentT) else Gaussian(corr)


def _step(copula: Copula, index: int) -> float:
    """A step for a central difference that stays inside the family."""
    if isinstance(copula, Archimedean):
        room = np.inf if copula._allows_negative(copula.dim) else copula.theta - copula._ORIGIN
        return min(1e-5 * (1 + abs(copula.theta)), room / 2)
    assert isinstance(copula, Elliptical)
    if isinstance(copula, StudentT) and index == copula.dim * (copula.dim - 1) // 2:
        return min(1e-4 * copula.df, (copula.df - 1) / 2)
    return float(1e-4 * np.linalg.eigvalsh(copula._matrix)[0])


def _scores(copula: Copula, u: Array, indices: range) -> Array:
    """The derivative of each observation's log density in each parameter."""
    values, columns = list(copula._parameters().values()), []
    for index in indices:
        step = _step(copula, index)
        low, high = (_with(copula, index, values[index] + move) for move in (-step, step))
        columns.append((high._logpdf(u) - low._logpdf(u)) / (2 * step))
    return np.column_stack(columns)


def _rank_correction(copula: Copula, u: Array, scores: Array) -> Array:
    """Genest, Ghoudi and Rivest's term: each observation also moves the ranks of all above it."""
    correction = np.zeros_like(scores)
    for j, column in enumerate(u.T):
        shift = np.zeros_like(u)
        shift[:, j] = 1e-5 * np.minimum(column, 1 - column)
        slope = (copula._logpdf(u + shift) - copula._logpdf(u - shift)) / (2 * shift[:, j])
        order = column.argsort()
        from_here_up = np.cumsum((scores * slope[:, None])[order][::-1], axis=0)[::-1]
        correction -= from_here_up[column[order].searchsorted(column)] / len(u)
    return correction


def _tau_influence(u: Array) -> Array:
    """Twice each observation's mean concordance with the others, for each pair of columns."""
    n, dim = u.shape
    first, second = np.triu_indices(dim, 1)
    parts = []
    for rows in np.array_split(u, min(n, 1 + n * n * dim // 2_000_000)):
        signs = np.sign(rows[:, None, :] - u)
        parts.append((signs.transpose(0, 2, 1) @ signs)[:, first, second])
    return 2 * np.concatenate(parts) / (n - 1)
