"""The book's plot style, its sliders, and the standard pictures of each method."""

from riskedu.plots._slider import slider
from riskedu.plots._style import style, use_style

__all__ = [
    "slider",
    "style",
    "use_style",
]
