"""The two functions behind every extreme value formula, and small helpers for the fits."""

import functools
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from riskedu._types import Array
from riskedu.results import RiskWarning

#: No tail is fitted to fewer observations than this.
MIN_COUNT = 10
#: Below this shape, maximum likelihood estimates are not asymptotically normal.
REGULAR_SHAPE = -0.5

# A shape this small gives the exponential formulas to the last digit.
_ZERO = 1e-100

_Function = TypeVar("_Function", bound=Callable[..., Any])


def stretch(shape: Any, x: Any) -> Array:
    """``(exp(shape * x) - 1) / shape``, which is ``x`` at shape 0 and exact near it."""
    if isinstance(shape, float):
        if abs(shape) < _ZERO:
            return x
    else:
        shape = np.where(np.abs(shape) < _ZERO, _ZERO, shape)
    with np.errstate(over="ignore"):
        return np.expm1(shape * x) / shape


def unstretch(shape: Any, x: Any) -> Array:
    """The inverse, ``log(1 + shape * x) / shape``; infinite beyond an end point."""
    if isinstance(shape, float):
        if abs(shape) < _ZERO:
            return x
    else:
        shape = np.where(np.abs(shape) < _ZERO, _ZERO, shape)
    with np.errstate(divide="ignore", over="ignore"):
        return np.log1p(np.maximum(shape * x, -1.0)) / shape


def minus_log(probability: Any) -> Array:
    """``-log(probability)``, quietly infinite at zero."""
    with np.errstate(divide="ignore"):
        return -np.log(probability)


def read_only(values: Array) -> Array:
    """The same array, locked, for a frozen result to hold."""
    values.flags.writeable = False
    return values


def flag_irregular(shape: float, stacklevel: int) -> None:
    """Warn about a fitted shape below -0.5."""
    if shape < REGULAR_SHAPE:
        warnings.warn(
            "The fitted shape is below -0.5: the data seem to stop at an end point. The usual "
            "likelihood theory fails there, so treat intervals as rough. Check for capped "
            "losses, or use more observations.",
            RiskWarning,
            stacklevel=stacklevel + 1,
        )


def error_cell(standard_error: float) -> Any:
    """A standard error as a table shows it."""
    return "none" if np.isnan(standard_error) else standard_error


def each_column(function: _Function) -> _Function:
    """Let a function of one series take a DataFrame of several, and return a dict by column."""
    first = function.__code__.co_varnames[0]

    @functools.wraps(function)
    def wrapper(*args: Any, **options: Any) -> Any:
        if not args and first in options:
            args = (options.pop(first),)
        if args and isinstance(table := args[0], pd.DataFrame) and table.shape[1] > 1:
            if table.columns.has_duplicates:
                raise ValueError(f"{first} repeats a column name. Give each column its own.")
            return {name: function(table[name], *args[1:], **options) for name in table}
        return function(*args, **options)

    return cast(_Function, wrapper)
