import numpy as np
import pytest

from riskedu.exercises import _registry, answer_key, check, data
from riskedu.exercises._registry import Answer, all_exercises, exercise

BOOK = all_exercises()
SEEDED = [name for name, task in BOOK.items() if task.make_data is not None]


@pytest.fixture
def toys(monkeypatch):
    monkeypatch.setattr(_registry, "_EXERCISES", {})
    exercise("99.1")(lambda: Answer([0.02, 0.05], {"That is the other tail.": [0.01, 0.03]}))
    exercise("99.2", data=lambda rng: rng.random(3))(lambda sample: Answer(sample.sum()))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((0.02001, 0.05), "correct"),
        ([0.01, 0.03], "other tail"),
        ([-0.02, -0.05], "sign"),
        ([2, 5], "percent"),
        ([0.05, 0.02], "order"),
        ([0.02, 0.07], "entry 2"),
        ([0.0202, 0.0505], "close"),
        ([np.nan, np.nan], "definition"),
        (0.02, "Give 2 numbers"),
        ("much", "Give a number"),
        (None, "no answer"),
    ],
)
def test_verdicts(toys, answer, words):
    verdict = check("99.1", answer)
    assert words in repr(verdict) and "0.05" not in repr(verdict)
    assert bool(verdict) == (words == "correct")


def test_the_key_matches_each_students_data(toys):
    key = answer_key([7, 8], ["99.2"])
    assert key["99.2"].tolist() == [data("99.2", 7).sum(), data("99.2", 8).sum()]
    assert check("99.2", key.loc[7, "99.2"], seed=7)
    assert not check("99.2", key.loc[7, "99.2"], seed=8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: check("99.7", 1), "these do: 99.1, 99.2"),
        (lambda: check(99.1, 1), "in quotes"),
        (lambda: check("99.2", 1), "Pass seed="),
        (lambda: check("99.1", 1, seed=3), "same for everyone"),
    ],
)
def test_misuse_is_explained(toys, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


@pytest.mark.parametrize("name", BOOK)
def test_each_listed_slip_is_rejected_with_its_own_hint(name):
    # That each worked solution is accepted is tested on the solution sheets, in tests/book.
    seed = 1 if name in SEEDED else None
    expected = BOOK[name].answer(seed)
    assert expected.slips
    for hint, slip in expected.slips.items():
        verdict = check(name, slip, seed=seed)
        assert not verdict and hint in verdict.message
    assert not check(name, -np.asarray(expected.value, dtype=float), seed=seed)


@pytest.mark.parametrize("name", SEEDED)
def test_a_class_of_students_gets_different_finite_answers(name):
    key = answer_key(range(1, 31), [name])
    assert np.isfinite(key.to_numpy()).all()
    assert not key.duplicated().any()
