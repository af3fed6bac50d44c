"""Judge an answer without giving the right one away."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from riskedu import _checks
from riskedu._types import Array
from riskedu.exercises._registry import Answer, all_exercises, find
from riskedu.results import Interval


@dataclass(frozen=True, repr=False)
class Verdict:
    """What :func:`check` says. It is true if the answer is right.

    Attributes
    ----------
    exercise : str
        The exercise's number.
    correct : bool
        Whether the answer is right.
    message : str
        The verdict in words, with a hint if a usual slip was recognised.
    """

    exercise: str
    correct: bool
    message: str

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        return f"Exercise {self.exercise}: {self.message}"


def check(exercise: str, answer: Any, *, seed: int | None = None) -> Verdict:
    """Say whether ``answer`` is right, and give a hint if it looks like a usual slip.

    Parameters
    ----------
    exercise : str
        The number in the book, such as ``"11.2"``.
    answer : number or sequence of numbers
        In the units and order that the exercise asks for. Four significant digits are enough
        unless the exercise says otherwise.
    seed : int, optional
        For an exercise with its own data for each student: the seed given to :func:`data`.
    """
    task = find(exercise)
    if answer is None or answer is Ellipsis:
        return Verdict(exercise, False, "no answer yet.")
    expected = task.answer(seed)
    try:
        given = _numbers(answer)
    except TypeError:
        return Verdict(exercise, False, "not yet. Give a number, or a list of numbers.")
    right = _numbers(expected.value)
    if given.size != right.size:
        wanted = "one number" if right.size == 1 else f"{right.size} numbers"
        return Verdict(exercise, False, f"not yet. Give {wanted}, not {given.size}.")
    matches = _matches(given, right, expected.rtol)
    if matches.all():
        return Verdict(exercise, True, "correct.")
    for hint, slip in _slips(expected):
        if _matches(given, _numbers(slip), expected.rtol).all():
            return Verdict(exercise, False, f"not yet. {hint}")
    if matches.any():
        places = ", ".join(str(place + 1) for place in np.flatnonzero(~matches))
        hint = f"Part of it is right. Look again at entry {places}, counting from 1."
    elif _matches(given, right, 10 * expected.rtol).all():
        hint = "You are close. Keep more digits, and check the details of the definition."
    else:
        hint = "Check the definition, the level and the units."
    return Verdict(exercise, False, f"not yet. {hint}")


def _numbers(answer: Any) -> Array:
    return _checks.to_floats(list(answer) if isinstance(answer, Interval) else answer, "").ravel()


def _matches(given: Array, right: Array, rtol: float) -> Any:
    return np.isclose(given, right, rtol=rtol, atol=np.where(right == 0, 1e-9, 0.0))


def _slips(expected: Answer) -> Iterator[tuple[str, Any]]:
    yield from expected.slips.items()
    right = _numbers(expected.value)
    yield "Check the sign. In this book a loss is positive.", -right
    for factor in (100, 0.01):
        yield "Check the units: a fraction, or percent?", factor * right
    yield "Check the order of your numbers.", right[::-1]


def data(exercise: str, seed: int) -> Any:
    """One student's data for an exercise. The same seed always gives the same data."""
    return find(exercise).data(seed)


def answer_key(seeds: Iterable[int], exercises: Iterable[str] | None = None) -> pd.DataFrame:
    """The lecturer's key to the exercises that give each student different data.

    Parameters
    ----------
    seeds : iterable of int
        The seeds handed out, such as student numbers.
    exercises : iterable of str, optional
        Which exercises; by default all that take a seed.

    Returns
    -------
    DataFrame
        One row per seed and one column per number asked for. An exercise that asks for several
        has columns such as ``"11.4 (1)"`` and ``"11.4 (2)"``.
    """
    if exercises is None:
        tasks = [task for task in all_exercises().values() if task.make_data is not None]
    else:
        tasks = [find(name) for name in ([exercises] if isinstance(exercises, str) else exercises)]
    index = pd.Index(list(seeds), name="seed")
    rows = []
    for seed in index:
        row = {}
        for task in tasks:
            values = _numbers(task.answer(seed).value)
            for place, value in enumerate(values, start=1):
                row[task.name if len(values) == 1 else f"{task.name} ({place})"] = value
        rows.append(row)
    return pd.DataFrame(rows, index=index)
