"""Folders as release 0.1 left them: its names, headers, figures and page, and no record."""

import base64
import io
import os
import time

import pytest
from matplotlib.figure import Figure

import markovbirths as mb
from markovbirths.io.saving import RECORD, save

INTERVALS = b"figure,estimate,low,high,comes_first\n"


def figure(**metadata):
    image = io.BytesIO()
    Figure(figsize=(0.1, 0.1)).savefig(image, format="png", metadata=metadata)
    return image.getvalue()


def lay(folder, files):
    for name, content in files.items():
        (folder / name).write_bytes(content)


def report(*tables):
    image = figure(Software=None)
    page = (
        b'<img src="data:image/png;base64,%s">' % base64.b64encode(image)
        + "".join(f"<code>{name}</code>" for name in ("birth_rates.csv", *tables)).encode()
        + b'<p class="kicker">Made with markovbirths 0.1.0.</p>'
    )
    return {"report.html": page, "delay.png": image, "birth_rates.csv": b"age,0,1,2+\n"}


def test_its_report_is_replaced_with_the_tables_that_the_page_lists(tmp_path):
    lay(tmp_path, report("intervals.csv") | {"intervals.csv": INTERVALS})
    save(tmp_path, {"report.html": b"new", "birth_rates.csv": b"new"}, command="report")
    assert {file.name for file in tmp_path.iterdir()} == {"report.html", "birth_rates.csv", RECORD}


def test_a_table_that_its_page_does_not_list_stays(tmp_path):
    lay(tmp_path, report() | {"intervals.csv": INTERVALS})
    save(tmp_path, {"report.html": b"new"}, command="report")
    assert (tmp_path / "intervals.csv").read_bytes() == INTERVALS


@pytest.mark.parametrize(
    ("command", "mine"),
    [
        ("report", {"report.html": b"<h1>My report, made with markovbirths</h1>"}),
        ("report", {"birth_rates.csv": b"district,rate\n"}),
        ("report", {"birth_rates.csv": b"age,0,1,2+\r\n"}),
        ("report", {"delay.png": figure()}),
        ("plan", {"report.html": report()["report.html"]}),
    ],
)
def test_what_it_did_not_write_for_this_command_is_refused(tmp_path, command, mine):
    lay(tmp_path, report() | mine)
    with pytest.raises(mb.InputError, match=f"{next(iter(mine))} does not seem to be from"):
        save(tmp_path, dict.fromkeys(mine, b"new"), command=command)


@pytest.mark.parametrize("change", [None, "figure", "edit"])
def test_its_tables_count_only_beside_its_figure_and_unedited(tmp_path, command, change):
    drawn = figure() if change == "figure" else figure(Software=None)
    lay(tmp_path, {"projection.png": drawn, "annual.csv": b"year,base_births,base_women\n"})
    if change == "edit":
        os.utime(tmp_path / "annual.csv", (time.time() + 3600,) * 2)
    status, _, err = command("project", "--out", tmp_path)
    assert (status, "annual.csv" in err) == ((2, True) if change else (0, False))


def test_a_users_own_files_with_a_reports_names_are_left_alone(tmp_path, command):
    mine = dict.fromkeys(["report.html", "birth_rates.csv", "intervals.csv"], b"mine")
    lay(tmp_path, mine)
    status, _, err = command("report", "--out", tmp_path)
    assert status == 2
    assert "report.html" in err
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == mine
