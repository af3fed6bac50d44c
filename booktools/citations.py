"""Citations and references as plain text."""

from functools import cache
from typing import Any

from pybtex.database import parse_file

from booktools.source import ROOT


@cache
def entries() -> Any:
    """The bibliography, by key."""
    return parse_file(ROOT / "references.bib", encoding="utf-8").entries


def keys_in(content: str) -> list[str]:
    """The keys named by a citation role."""
    return [key.strip() for key in content.split(",")]


def _bare(text: str) -> str:
    return text.replace("{", "").replace("}", "").replace("--", "–")


def _surnames(key: str) -> list[str]:
    return [_bare(" ".join(person.last_names)) for person in entries()[key].persons["author"]]


def cite(keys: list[str], *, in_text: bool) -> str:
    """``Prahm (2010)`` in the text, or ``(Prahm, 2010)`` beside it."""
    parts = []
    for key in keys:
        names, year = _surnames(key), entries()[key].fields["year"]
        who = " and ".join(names) if len(names) < 3 else f"{names[0]} et al."
        parts.append(f"{who} ({year})" if in_text else f"{who}, {year}")
    return ", ".join(parts) if in_text else f"({'; '.join(parts)})"


def reference(key: str) -> str:
    """One entry of a list of references, in Markdown."""
    entry = entries()[key]
    who = "; ".join(_bare(str(person)) for person in entry.persons["author"])
    places = ("journal", "volume", "pages", "booktitle", "publisher", "school", "howpublished")
    where = ", ".join(_bare(entry.fields[name]) for name in places if name in entry.fields)
    return f"{who} ({entry.fields['year']}). *{_bare(entry.fields['title'])}*. {where}".strip()
