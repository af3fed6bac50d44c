"""The book's mathematical shorthands, for MathJax, LaTeX and the plain notebooks alike."""

import re

MACROS = {
    "VaR": r"\operatorname{VaR}",
    "ES": r"\operatorname{ES}",
    "TCE": r"\operatorname{TCE}",
    "Var": r"\operatorname{Var}",
    "Cov": r"\operatorname{Cov}",
    "Corr": r"\operatorname{Corr}",
    "E": r"\mathbb{E}",
    "Prob": r"\mathbb{P}",
    "R": r"\mathbb{R}",
    "ind": r"\mathbf{1}",
}


def expand(text: str) -> str:
    """Write the shorthands out, for a renderer that does not know them."""

    def replace(match: re.Match[str]) -> str:
        before, name = match.groups()
        if name not in MACROS:
            return match[0]
        # After an accent or as an index, a macro is one argument, and its expansion must be too.
        return f"{before}{{{MACROS[name]}}}" if before else MACROS[name]

    return re.sub(r"(\\(?:widehat|hat|bar|overline|tilde) ?|[_^]|)\\([A-Za-z]+)", replace, text)
