import os
import shutil
from pathlib import Path

import pytest

import markovbirths as mb

os.environ["MPLBACKEND"] = "agg"

OUTSIDE = Path(__file__).parents[2] / "shared" / "outside"


@pytest.fixture(scope="session")
def khanna():
    return mb.datasets.khanna()


@pytest.fixture(scope="session")
def outside():
    """Finds a real file that the project may not carry, or skips the test."""

    def find(name):
        if not (OUTSIDE / name).exists():
            pytest.skip(f"../shared/outside/{name} is absent; it is not part of the project")
        return OUTSIDE / name

    return find


@pytest.fixture
def command(capsys):
    """Runs the command line and returns its exit status, output and error output."""
    from markovbirths.cli import main

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(autouse=True)
def close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="module")
def browser():
    """Chromium: the one named by $CHROMIUM, one on the path, or Playwright's own."""
    playwright = pytest.importorskip("playwright.sync_api")
    names = os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome"
    with playwright.sync_playwright() as driver:
        path = next(filter(None, map(shutil.which, names)), driver.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip(
                "there is no browser; install Chromium, or run: playwright install chromium"
            )
        chromium = driver.chromium.launch(executable_path=path, args=["--disable-gpu"])
        yield chromium
        chromium.close()


@pytest.fixture
def open_page(browser):
    """Opens a saved page. The test fails if the page makes a request or its script breaks."""
    pages, faults = [], []

    def open_(file, width=1280, scripts=True, touch=False):
        page = browser.new_page(
            viewport={"width": width, "height": 800}, java_script_enabled=scripts, has_touch=touch
        )
        pages.append(page)
        page.on("pageerror", faults.append)
        page.on("request", lambda sent: sent.is_navigation_request() or faults.append(sent.url))
        page.goto(Path(file).absolute().as_uri())
        return page

    yield open_
    for page in pages:
        page.close()
    assert faults == []
