"""Read the chapters: their order, their blocks, and what each label is called."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import yaml

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "_build"

ROLE = re.compile(r"\{([a-z:]+)\}`([^`]+)`")
EQUATION_LABEL = re.compile(r"\$\$ *\(([\w-]+)\)")
TARGET = re.compile(r"^\(([\w-]+)\)=\n+(#+) (.+)$", re.MULTILINE)
_FENCE = re.compile(
    r"^(?P<fence>`{3,})(?:\{(?P<kind>[\w:-]+)\})? ?(?P<title>[^\n`]*)\n(?P<body>.*?)^(?P=fence) *$",
    re.MULTILINE | re.DOTALL,
)


@dataclass
class Block:
    """Prose (kind ``"text"``), a plain code listing (``"listing"``), or one directive."""

    kind: str
    body: str
    title: str = ""
    options: dict[str, Any] = field(default_factory=dict)
    #: "exercise" or "solution" between such gates, the opening gate included.
    inside: str | None = None

    @property
    def tags(self) -> list[str]:
        return self.options.get("tags", [])

    @property
    def figure(self) -> dict[str, str]:
        return self.options.get("mystnb", {}).get("figure", {})


@dataclass(frozen=True)
class Chapter:
    """One numbered chapter."""

    number: int
    part: str
    path: Path

    @property
    def name(self) -> str:
        """The stem of its notebooks, such as ``11-pot``."""
        return f"{self.number:02}-{self.path.stem}"

    @property
    def page(self) -> str:
        """Its Sphinx document name."""
        return self.path.relative_to(ROOT).with_suffix("").as_posix()

    @cached_property
    def text(self) -> str:
        return self.path.read_text(encoding="utf-8")

    @property
    def title(self) -> str:
        return re.findall(r"^# (.+)$", self.text, re.MULTILINE)[0]

    @cached_property
    def blocks(self) -> list[Block]:
        blocks, inside = [], None
        for block in _split(self.text.split("\n---\n", 1)[1]):
            if block.kind.endswith("-start"):
                inside = block.kind.removesuffix("-start")
            block.inside = inside
            if block.kind.endswith("-end"):
                inside = None
            blocks.append(block)
        return blocks

    @cached_property
    def labels(self) -> list[tuple[str, str]]:
        """Each label with the words that refer to it, numbered as Sphinx numbers them."""
        counts: Counter[str] = Counter()
        found = []

        def numbered(kind: str) -> str:
            counts[kind] += 1
            return f"{self.number}.{counts[kind]}"

        for block in self.blocks:
            if block.kind == "code-cell":
                if block.figure:
                    found.append((block.figure.get("name", ""), f"Figure {numbered('figure')}"))
                continue
            if "label" in block.options:
                kind = block.kind.removeprefix("prf:").removesuffix("-start")
                found.append((block.options["label"], f"{kind.title()} {numbered(kind)}"))
            found += [(label, title) for label, _, title in TARGET.findall(block.body)]
            for label in EQUATION_LABEL.findall(block.body):
                found.append((label, f"({numbered('equation')})"))
        return found


def _split(text: str) -> Iterator[Block]:
    position = 0
    for match in _FENCE.finditer(text):
        if prose := text[position : match.start()].strip():
            yield Block("text", prose)
        position = match.end()
        if match["kind"] is None:
            yield Block("listing", match[0])
            continue
        body = match["body"]
        if head := re.match(r"---\n(.*?)\n---\n", body, re.DOTALL):
            options = yaml.safe_load(head[1])
        elif head := re.match(r"(:[\w-]+:.*\n)+", body):
            options = yaml.safe_load(re.sub(r"(?m)^:", "", head[0]))
        else:
            options = {}
        body = body[head.end() :] if head else body
        yield Block(match["kind"], body.strip("\n"), match["title"].strip(), options)
    if prose := text[position:].strip():
        yield Block("text", prose)


@cache
def chapters() -> list[Chapter]:
    """The numbered chapters of ``_toc.yml``, in order."""
    parts = yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]
    entries = [
        (part["caption"], ROOT / f"{entry['file']}.md")
        for part in parts
        if part.get("numbered")
        for entry in part["chapters"]
    ]
    return [Chapter(number, *entry) for number, entry in enumerate(entries, start=1)]


@cache
def book_labels() -> dict[str, str]:
    """Every label that a chapter may refer to, with the words for it."""
    labels = {f"ch-{chapter.path.stem}": f"Chapter {chapter.number}" for chapter in chapters()}
    for page in (ROOT / "chapters" / "reference").glob("*.md"):
        targets = TARGET.findall(page.read_text(encoding="utf-8"))
        labels.update((label, title) for label, _, title in targets)
    for chapter in chapters():
        if chapter.path.exists():
            labels.update(chapter.labels)
    return labels


def split_reference(content: str) -> tuple[str | None, str]:
    """The text and the label of a role such as ``Chapter 11 <ch-pot>``."""
    match = re.fullmatch(r"(.*?)\s*<(.+)>", content, re.DOTALL)
    return (match[1], match[2]) if match else (None, content)
