"""The book's Sphinx extension: macros, notebook links, and tidy API pages."""

from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

from booktools.macros import MACROS
from booktools.source import chapters


def _define_macros(app: Sphinx, config: Config) -> None:
    # Braces make a macro one argument, as \widehat\VaR needs.
    braced = {name: f"{{{text}}}" for name, text in MACROS.items()}
    config.mathjax3_config = {"tex": {"macros": braced}}
    preamble = "".join(f"\\def\\{name}{{{text}}}\n" for name, text in braced.items())
    config.latex_elements["preamble"] = config.latex_elements.get("preamble", "") + preamble


def _offer_notebook(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for chapter in chapters():
        if chapter.page == page and app.builder.format == "html":
            link = (
                f'<p class="notebook-link"><a href="../../notebooks/{chapter.name}.ipynb" download>'
                "Download this chapter as a Jupyter notebook</a></p>"
            )
            title = next(doctree.findall(nodes.title))
            title.parent.insert(title.parent.index(title) + 1, nodes.raw("", link, format="html"))


def _hide_private_bases(app: Sphinx, name: str, obj: type, options: Any, bases: list[Any]) -> None:
    from riskedu._display import Tabular

    bases[:] = [base for base in bases if base is not Tabular] or [object]


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("config-inited", _define_macros)
    app.connect("doctree-resolved", _offer_notebook)
    app.connect("autodoc-process-bases", _hide_private_bases)
    return {"parallel_read_safe": True}
