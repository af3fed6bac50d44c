"""Maximise the GARCH likelihood by constrained Newton steps, from a cold or a warm start.

The losses are scaled to a mean square of one. The likelihood can have several peaks, above all
when the GARCH effect is weak or one loss is huge. A cold start therefore surveys the
(alpha, beta) triangle and climbs every hill it finds. A warm start climbs from the last
estimate alone, and is trusted only while that peak stands clear of all others.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtrs

from riskedu._types import Array
from riskedu.results import FitError
from riskedu.volatility._likelihood import Likelihood, Point, discounted_sums

OMEGA_FLOOR = 1e-9
# A climb ends when a Newton step promises less than half this gain in log-likelihood.
_TOLERANCE = 1e-5
_POLISH = 1e-12
_MAX_STEPS = 200

_BETAS = np.array([0.0, 0.3, 0.55, 0.72, 0.83, 0.9, 0.94, 0.97, 0.99, 0.998])
# Alpha as a share of 1 - beta, the most that it can be.
_SHARES = np.array([0.02, 0.1, 0.3, 0.6, 0.85, 0.97])
# A peak is clear if the likelihood is this much lower at every rival and at constant variance.
_CLEAR_LEAD = 8.0
_MAX_WARM_FITS = 60
# Grid points whose likelihood is within this of the best lie on one ridge with it.
_RIDGE = 3.0


class Peak(NamedTuple):
    """A maximum, with what a warm start needs to know about it."""

    theta: Array
    value: float
    #: The Cholesky factor of a recent Hessian.
    factor: Array
    #: By how much this peak is thought to lead any other. Zero forces a cold start.
    lead: float = 0.0


def search(likelihood: Likelihood, previous: Peak | None = None) -> Peak:
    """The highest peak. ``previous`` is that of nearly the same data."""
    peaks = []
    if previous is not None:
        start = likelihood.at(_clip(previous.theta))
        warm = _climb(likelihood, start, _TOLERANCE, previous.factor if previous.lead else None)
        if warm is not None:
            # New data use the lead up: a little each day, and much if they move the peak.
            lead = previous.lead - _CLEAR_LEAD / _MAX_WARM_FITS - 4 * (start.value - warm.value)
            if lead > 0:
                return Peak(warm.theta, warm.value, warm.factor, lead)
            peaks.append(warm)
    starts, sharpness, constant_value = _survey(likelihood)
    for guess in starts:
        if (peak := _climb(likelihood, likelihood.at(guess), _TOLERANCE)) is not None:
            peaks.append(peak)
    if not peaks:
        raise FitError(
            "The GARCH likelihood could not be maximised. Check the losses for stale prices and "
            "data errors, or give a longer series."
        )
    best = min(peaks, key=lambda peak: peak.value)
    if previous is None:
        best = _climb(likelihood, likelihood.at(best.theta), _POLISH) or best
    rivals = [peak.value for peak in peaks if np.abs(peak.theta - best.theta)[-2:].max() > 0.01]
    margin = min([constant_value, *rivals]) - best.value - _CLEAR_LEAD
    return best._replace(lead=max(min(margin, sharpness - _RIDGE, _CLEAR_LEAD), 0.0))


def _survey(likelihood: Likelihood) -> tuple[list[Array], float, float]:
    """Look along a grid of betas.

    Returns the starting points, how far the likelihood falls two steps away from the best of
    them, and the value of a constant variance.
    """
    regressors, target = likelihood.regressors, likelihood.target
    gram = regressors.dot(regressors.T) + 1e-9 * np.eye(len(regressors))
    coefficients = np.linalg.solve(gram, regressors.dot(target))
    squares = (target - coefficients.dot(regressors)) ** 2
    level = squares.mean()
    if level < 1e-12:
        return [], 0.0, 0.0
    squares /= level
    surprises = np.concatenate([[0.0], squares[:-1] - 1])
    values = np.empty((len(_BETAS), len(_SHARES)))
    for row, beta in enumerate(_BETAS):
        # With the long-run variance held at the sample's, the variance is linear in alpha.
        variance = np.outer(_SHARES * (1 - beta), discounted_sums(surprises.copy(), beta)) + 1
        values[row] = (np.log(variance) + squares / variance).sum(axis=1) / 2
    profile = values.min(axis=1)
    padded = np.concatenate([[np.inf], profile, [np.inf]])
    chosen = (profile <= padded[:-2]) & (profile <= padded[2:])
    fall = profile - profile.min()
    sharpness = fall[np.abs(np.arange(len(fall)) - fall.argmin()) > 1].min()
    if sharpness < _CLEAR_LEAD:
        # A long ridge can carry two summits that are too close in height for the grid to part.
        chosen[np.flatnonzero(fall < _RIDGE)[[0, -1]]] = True
    starts = []
    if likelihood.n / 2 - profile.min() < 2 * _CLEAR_LEAD or squares.max() > 0.08 * likelihood.n:
        # On flat ground, or beside an outlier, the grid is a poor guide: set out from all over.
        chosen[[0, 2, 5, 7, 8]] = True
        # Without alpha and with beta near 1, the model mimics a trend in the variance.
        drift = 0.3 / likelihood.n
        starts.append(np.array([*coefficients, level * drift, 0.0, 1 - drift]))
    for row in np.flatnonzero(chosen).tolist():
        beta = _BETAS[row]
        alpha = _SHARES[values[row].argmin()] * (1 - beta)
        starts.append(np.array([*coefficients, level * (1 - alpha - beta), alpha, beta]))
    return starts, sharpness, likelihood.n * (np.log(level) + 1) / 2


def _climb(
    likelihood: Likelihood, point: Point, tolerance: float, factor: Array | None = None
) -> Peak | None:
    """The peak above ``point``, or None if the steps do not converge."""
    last_promise = np.inf
    for _ in range(_MAX_STEPS):
        if factor is None:
            gradient, hessian = likelihood.derivatives(point)
            factor = _factor(likelihood, point, hessian)
        else:
            gradient = likelihood.gradient(point)
        step = _step(point.theta, gradient, factor)
        promise = -gradient.dot(step)
        if promise < tolerance:
            return Peak(point.theta, point.value, factor)
        length = 1.0
        while (trial := likelihood.at(_clip(point.theta + length * step))).value > (
            point.value - 0.1 * length * promise
        ):
            length /= 3
            if length < 1e-9 or promise < 1e-9:
                # Rounding hides any further gain.
                return Peak(point.theta, point.value, factor) if promise < _TOLERANCE else None
        # The curvature is kept for as long as it predicts the gain well and the steps shrink fast.
        error = abs(2 * (point.value - trial.value) / promise - 1)
        if promise > 0.2 or error > 0.1 or promise > 0.02 * last_promise:
            factor = None
        point, last_promise = trial, promise
    return None


def _factor(likelihood: Likelihood, point: Point, hessian: Array) -> Array:
    """The Cholesky factor of the Hessian, or of a positive definite substitute."""
    factor, failed = dpotrf(hessian, lower=True)
    if not failed:
        return factor
    information = likelihood.information(point)
    information += np.diag(1e-10 * information.diagonal() + 1e-10)
    # Curvature across a binding constraint does not alter the step, so it may be added freely.
    normals = _normals(len(hessian))[_slack(point.theta) < 1e-12]
    across = normals.T.dot(normals) * information.diagonal().max()
    for blend in (0.0, 0.01, 0.1, 0.5):
        factor, failed = dpotrf((1 - blend) * hessian + blend * information + across, lower=True)
        if not failed:
            return factor
    return dpotrf(information, lower=True)[0]


def _step(theta: Array, gradient: Array, factor: Array) -> Array:
    """The Newton step, or the best step of the same quadratic model that stays feasible."""
    step = dpotrs(factor, -gradient, lower=True)[0]
    omega, alpha, beta = (theta + step)[-3:].tolist()
    if omega >= OMEGA_FLOOR and alpha >= 0 and beta >= 0 and alpha + beta <= 1:
        return step
    from scipy.optimize import nnls

    # Lawson and Hanson's least-distance problem, in coordinates that make the Hessian I.
    normals = dtrtrs(factor, _normals(len(theta)).T, lower=True)[0]
    system = np.vstack([normals, -_slack(theta + step)]) / np.linalg.norm(normals, axis=0)
    size = system[-1].max()
    if size <= 0:
        return step
    system[-1] /= size
    unit = np.eye(len(system))[-1]
    residual = system.dot(nnls(system, unit)[0]) - unit
    correction = -size * residual[:-1] / min(residual[-1], -1e-300)
    return step + dtrtrs(factor, correction, lower=True, trans=1)[0]


@cache
def _normals(size: int) -> Array:
    """Inward normals of the four constraints, in the order of ``_slack``."""
    return np.hstack([np.zeros((4, size - 3)), np.vstack([np.eye(3), [0, -1, -1]])])


def _slack(theta: Array) -> Array:
    omega, alpha, beta = theta[-3:].tolist()
    return np.array([omega - OMEGA_FLOOR, alpha, beta, 1 - alpha - beta])


def _clip(theta: Array) -> Array:
    """Undo the rounding that carries ``theta`` just outside the constraints, in place."""
    omega, alpha, beta = theta[-3:].tolist()
    if omega < OMEGA_FLOOR or alpha < 1e-12 or beta < 1e-12 or alpha + beta > 1 - 1e-12:
        alpha = min(alpha, 1.0) if alpha >= 1e-12 else 0.0
        beta = beta if beta >= 1e-12 else 0.0
        theta[-3:] = max(omega, OMEGA_FLOOR), alpha, 1 - alpha if alpha + beta > 1 - 1e-12 else beta
    return theta
