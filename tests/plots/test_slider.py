import matplotlib.pyplot as plt
import pytest

import riskedu as rk


def draw(slope):
    fig, ax = plt.subplots(figsize=(1, 1))
    ax.plot([0, 1], [0, slope])
    ax.set_ylim(0, 3)
    return fig


def test_each_value_has_its_frame_and_print_gets_the_start():
    before = plt.get_fignums()
    shown = rk.plots.slider(draw, [1, 2, 3], label="a < b", alt='A "line"', start=2)
    assert len(set(shown.frames)) == 3
    assert shown._repr_png_() == shown.frames[1]
    html = shown._repr_html_()
    assert html.count("<img") == 3 and html.count("display:block") == 1
    assert "a &lt; b" in html and "A &quot;line&quot;" in html
    assert plt.get_fignums() == before


def test_misuse_is_explained():
    with pytest.raises(ValueError, match="one of the values 1, 2"):
        rk.plots.slider(draw, [1, 2], label="", alt="", start=5)
    with pytest.raises(TypeError, match="return fig"):
        rk.plots.slider(lambda value: None, [1, 2], label="", alt="")


def test_the_style_can_be_borrowed_for_one_block():
    with plt.rc_context({"axes.grid": False}):
        with rk.plots.style():
            assert plt.rcParams["axes.grid"]
        assert not plt.rcParams["axes.grid"]
