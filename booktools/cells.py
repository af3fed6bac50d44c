"""What the hidden cells of a chapter call."""

import re

from myst_nb import glue


def quote(**values: object) -> None:
    """Make each value, already formatted, available to the prose as ``{glue:text}`name```."""
    for name, value in values.items():
        glue(name, re.sub(r"(?<![\w])-(?=\d)", "−", str(value)), display=False)
