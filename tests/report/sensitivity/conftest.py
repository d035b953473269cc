import pytest

import markovbirths as mb


@pytest.fixture(scope="package")
def page(khanna, tmp_path_factory):
    return mb.write_report(khanna, tmp_path_factory.mktemp("report") / "new" / "folder")


@pytest.fixture
def no_figures(monkeypatch):
    """Skips the drawing, which is most of a report's time."""
    monkeypatch.setattr("markovbirths.report.sensitivity.page._image", lambda *_: b"")


@pytest.fixture(scope="package")
def modeled(khanna):
    source = mb.Source("Somewhere", caveats=("Parities are modeled.",), modeled_parities=True)
    return khanna.replace(source=source)
