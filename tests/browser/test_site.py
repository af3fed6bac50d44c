"""The built site in Chromium, from file:// and offline. Run with `make browser-test`."""

import re
from functools import cache
from io import BytesIO
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import numpy as np
import pytest
from PIL import Image

from booktools.browser import chromium, open_page, unfold
from booktools.site import HTML
from booktools.source import chapters

PAGES = [*sorted(HTML.glob("chapters/**/*.html")), HTML / "genindex.html", HTML / "search.html"]
WITH_SLIDERS = [chapter for chapter in chapters() if "slider(" in chapter.text]

# The text a reader sees, apart from code and typeset mathematics.
PROSE = """() => {
  const copy = document.querySelector('main').cloneNode(true);
  copy.querySelectorAll('pre, code, script, style, mjx-container').forEach(node => node.remove());
  return copy.textContent;
}"""
# MathJax shows an unknown command in red instead of raising an error.
BAD_MATHS = 'mjx-merror, mjx-container [style*="color: red"]'


@pytest.fixture(scope="module")
def browser():
    with chromium() as context:
        yield context


@pytest.fixture
def page(browser):
    page = browser.new_page()
    page.faults = []
    page.on("pageerror", lambda error: page.faults.append(f"script: {error}"))
    page.on("console", lambda line: line.type == "error" and page.faults.append(line.text))
    page.on("requestfailed", lambda request: page.faults.append(f"failed: {request.url}"))
    page.on(
        "request",
        lambda r: r.url.startswith(("file:", "data:")) or page.faults.append(f"outside: {r.url}"),
    )
    yield page
    page.close()


def html_of(chapter):
    return HTML / f"{chapter.page}.html"


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def is_broken(link):
    parts = urlsplit(link)
    if parts.scheme != "file":
        return False
    path = Path(url2pathname(parts.path))
    return not path.is_file() or bool(
        parts.fragment and unquote(parts.fragment) not in anchors(path)
    )


def faults_of(page, path):
    open_page(page, path)
    unfold(page)
    faults = page.faults + page.locator(BAD_MATHS).evaluate_all("all => all.map(e => e.outerHTML)")
    faults += re.findall(
        r".{0,30}(?:\\[A-Za-z(\[]+|\$|\{[a-z:]+\}|\*\*\w[\w ]*\*\*).{0,30}", page.evaluate(PROSE)
    )
    faults += filter(is_broken, set(page.evaluate("[...document.links].map(link => link.href)")))
    faults += page.evaluate(
        "[...document.images].filter(i => !i.naturalWidth || !i.alt || i.alt.includes('_images/'))"
        ".map(i => 'image: ' + i.src.slice(0, 200))"
    )
    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_timeout(400)
    # The theme clips what sticks out of the article, so its own width counts too.
    widths = page.evaluate(
        "[document.documentElement, ...document.querySelectorAll('.bd-article-container')]"
        ".map(box => box.scrollWidth - box.clientWidth)"
    )
    return faults + [f"{extra} px too wide for a phone" for extra in widths if extra > 1]


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.relative_to(HTML).as_posix())
def test_page_is_sound(page, path):
    assert faults_of(page, path) == []


def test_a_spoilt_page_is_noticed(page):
    good = html_of(chapters()[0])
    spoilt = good.with_suffix(".spoilt.htm")
    extra = (
        '<p>\\frac12 <span class="math">\\(\\nosuch\\)</span> <a href="gone.html">x</a></p>'
        '<img src="gone.png"><div style="width:900px">x</div><script>nosuch()</script></article>'
    )
    spoilt.write_text(good.read_text(encoding="utf-8").replace("</article>", extra), "utf-8")
    try:
        found = " ".join(faults_of(page, spoilt))
    finally:
        spoilt.unlink()
    for sign in ("\\frac", "color: red", "gone.html", "image: ", "too wide", "script: "):
        assert sign in found


def test_the_front_page_leads_to_the_preface(page):
    page.goto((HTML / "index.html").as_uri())
    page.wait_for_url("**/preface.html")
    assert page.locator("button.search-button-field:visible").count() == 1


@pytest.mark.parametrize("chapter", chapters(), ids=lambda chapter: chapter.name)
def test_the_notebooks_number_things_as_the_site_does(chapter):
    html = html_of(chapter).read_text(encoding="utf-8")
    for label, name in chapter.labels:
        if re.fullmatch(r"\w+ \d+\.\d+|\(\d+\.\d+\)", name):
            after = re.split(rf'id="(?:equation-)?{label}"', html, maxsplit=1)[1]
            shown = re.search(r'class="(?:caption-number|eqno)">([^<]+)', after)[1]
            assert shown.strip() == name


def test_search_finds_huschens(page):
    page.goto((HTML / "search.html").as_uri() + "?q=Huschens")
    page.locator('ul.search a[href*="parametric/intervals.html"]').first.wait_for()
    assert page.faults == []


def test_solutions_and_proofs_unfold(page):
    open_page(page, html_of(chapters()[1]))
    for kind in ("solution", "proof-box"):
        box = page.locator(f"div.{kind}.dropdown").first
        folded = box.bounding_box()["height"]
        box.locator(".admonition-title").first.click(position={"x": 8, "y": 8})
        page.wait_for_timeout(700)
        assert folded < 90 < box.bounding_box()["height"]


def test_there_are_at_least_eight_sliders():
    pages = (html_of(chapter).read_text(encoding="utf-8") for chapter in WITH_SLIDERS)
    assert sum(html.count('class="riskedu-slider"') for html in pages) >= 8


@pytest.mark.parametrize("chapter", WITH_SLIDERS, ids=lambda chapter: chapter.name)
def test_the_keyboard_moves_each_slider(page, chapter):
    open_page(page, html_of(chapter))
    unfold(page)
    sliders = page.locator(".riskedu-slider").all()
    assert sliders
    for slider in sliders:
        seen = []
        for key in ("Home", "ArrowRight", "End"):
            slider.locator("input").press(key)
            picture = slider.locator("img:visible").get_attribute("src")
            seen.append((picture, slider.locator("output").inner_text()))
        assert all(len(set(column)) == 3 for column in zip(*seen, strict=True))


def test_figures_stay_legible_in_dark_mode(page):
    page.emulate_media(color_scheme="dark")
    open_page(page, html_of(WITH_SLIDERS[0]))
    assert page.evaluate("document.documentElement.dataset.theme") == "dark"
    figures = page.locator("figure img:visible").all()
    assert figures
    for figure in figures:
        grey = np.asarray(Image.open(BytesIO(figure.screenshot())).convert("L"))
        # Dark ink on a light ground.
        assert np.percentile(grey, 90) > 180 and np.percentile(grey, 0.1) < 110
