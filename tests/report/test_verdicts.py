"""Which method leads the page."""

from types import SimpleNamespace

import pytest

from riskedu.report._backtests import choose_headline

METHODS = ("historical", "normal", "garch-pot")


@pytest.mark.parametrize(
    ("faults", "method", "basis"),
    [
        (("", "", ""), "historical", "not-rejected"),
        (("var", "es", ""), "garch-pot", "not-rejected"),
        (("var", "es", "es"), "normal", "es-rejected"),
        (("var es", "var", "var"), "historical", "var-rejected"),
    ],
)
def test_passing_counts_before_the_score(faults, method, basis):
    estimates = [
        SimpleNamespace(method=name, var=i, es=i + 1, es_infinite=False)
        for i, name in enumerate(METHODS)
    ]
    backtests = [
        SimpleNamespace(
            method=name, quantile_score=i, var_rejected="var" in fault, es_rejected="es" in fault
        )
        for i, (name, fault) in enumerate(zip(METHODS, faults, strict=True))
    ]
    headline = choose_headline(estimates, backtests)
    assert (headline.method, headline.basis) == (method, basis)
    assert headline.var == METHODS.index(method)
