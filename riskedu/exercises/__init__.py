"""Self-checks for the book's exercises, and each student's own data."""

from riskedu.exercises._check import Verdict, answer_key, check, data

__all__ = ["Verdict", "answer_key", "check", "data"]
