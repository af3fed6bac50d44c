"""Open the built site in Chromium, offline."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import BrowserContext, Page, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@contextmanager
def chromium() -> Iterator[BrowserContext]:
    """A headless browser with no network. ``CHROMIUM`` names one that is not on the path."""
    names = ("chromium", "chromium-browser", "google-chrome")
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    if program is None:
        raise SystemExit("Chromium was not found. Install it, or set CHROMIUM to its path.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_QUIET)
        context = browser.new_context(viewport={"width": 1400, "height": 900}, offline=True)
        context.set_default_timeout(180_000)
        try:
            yield context
        finally:
            browser.close()


def open_page(page: Page, path: Path) -> None:
    """Load ``path`` and wait until its mathematics is typeset."""
    page.goto(path.as_uri())
    page.evaluate(
        "async () => { await window.MathJax?.startup?.promise; await document.fonts.ready }"
    )


def unfold(page: Page) -> None:
    """Open every folded proof and solution."""
    page.evaluate(
        "document.querySelectorAll('.toggle-hidden')"
        ".forEach(box => box.classList.remove('toggle-hidden'))"
    )
