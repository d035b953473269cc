"""Knowing the files that release 0.1 saved, which left no record of them.

Each of its runs saved a page or a figure, whose contents show their maker. A table counts only
beside one of those, with the header that the release gave it, and if it is no newer.
"""

import base64
import re
from collections.abc import Iterable
from pathlib import Path

_BY_PARITY = r"age,(\d+,)*\d+\+"
_SECTORS = "age_from,age_to,parity_from,parity_to,"
# By command, a pattern for the names of its tables and one for how their header starts.
_TABLES = {
    "report": {
        "birth_rates|point_drops": rf"(year,)?{_BY_PARITY}$",
        "(age|parity)_drops|parity_drops_by_women": "(age|parity),deflection$",
        "base_(accounts|by_cohort|by_year)": "year,entered,|cohort,completed_|year,births,births_",
        "best_sectors(_of_mothers)?|frontier": f"(budget,)?{_SECTORS}",
        "aggregation|linearity|delay(_in_births)?": "(group,part|drop,level|(drop,)?delay),defl",
        "delay_by_cohort|fair_shares|horizon": "cohort,delay_|part,share$|years,0",
        "intervals": "figure,estimate,low,high,comes_first$",
    },
    "project": {"annual": "year,base_births,", "cohorts": "cohort,base_completed_fertility,"},
    "estimate": {
        "rates": rf"{_BY_PARITY},kind,per,year$",
        "women": rf"{_BY_PARITY}(,unmarried)?,year(,born|,survival|,marriage|,entrants)*$",
        "entrants": "year,entrants$",
    },
    "sterilization": {"sterilization": "year,(birth_rate,fertility|births,births_averted),"},
    "averted": {"averted(_per_acceptor|_matrices)?": "(age,)?year,(acceptors,)?true,naive"},
    "simulation": {
        "simulation_(annual|adopters|workload|annual_reductions)": "strategy,year,(births|conv)",
        "simulation_(reductions|histories)": "strategy,(births|woman),",
        "simulation_(births|exposure)": rf"{_BY_PARITY}$",
    },
    "factorial": {
        "factorial_(annual|replicates)": "strategy,(replicate,)?year,crude_birth_rate,",
        "factorial_(effects|coefficients|shape|tukey)": "index,(effect|test|first),",
    },
    "cohorts": {
        "cohorts_(annual|averted)": "year,(women,wives|births_without,births),",
        "cohorts_(status|events|couples_by_(children|sons))": "year,age,(women|deaths|all_0),",
        "cohorts_histories": "woman,cohort,year,age,event,",
    },
}
_FIGURES = {
    "project": "projection",
    "estimate": "raw_and_smooth",
    "sterilization": "sterilization",
    "averted": "averted",
    "simulation": "simulation_(strategy|comparison|workload)",
    "factorial": "factorial_tests",
    "cohorts": "cohorts_summary",
}
_REPORT_FIGURES = (
    r"(birth_rates|(point|age|parity)_drops|horizon|linearity|aggregation|delay(_by_cohort)?"
    r"|frontier|best_sectors)\.png"
)
_SECONDS_TO_SAVE = 60


def written_by_release_one(command: str, files: Iterable[Path]) -> list[Path]:
    """Those of a folder's `files` that `command` wrote in that release."""
    if command not in _TABLES:
        return []
    by_name = {file.name: file for file in files}
    if command == "report":
        signs, tables = _report_and_its_tables(by_name)
    else:
        pattern = rf"{_FIGURES[command]}\.png"
        named = (file for name, file in by_name.items() if re.fullmatch(pattern, name))
        signs, tables = list(filter(_is_our_figure, named)), list(by_name.values())
    if not signs:
        return []
    saved = max(file.stat().st_mtime for file in signs) + _SECONDS_TO_SAVE
    unchanged = (file for file in tables if file.stat().st_mtime <= saved)
    return signs + [file for file in unchanged if _has_our_header(command, file)]


def _report_and_its_tables(files: dict[str, Path]) -> tuple[list[Path], list[Path]]:
    """The page with the figures that it embeds, and the tables that it lists."""
    page = files["report.html"].read_bytes() if "report.html" in files else b""
    if b'<p class="kicker">Made with markovbirths 0.1' not in page:
        return [], []
    named = (file for name, file in files.items() if re.fullmatch(_REPORT_FIGURES, name))
    figures = [file for file in named if b',%s"' % base64.b64encode(file.read_bytes()) in page]
    listed = re.findall(r"<code>(\w+\.csv)</code>", page.decode(errors="replace"))
    return [files["report.html"], *figures], [files[name] for name in listed if name in files]


def _is_our_figure(file: Path) -> bool:
    """Whether it has only a size and a resolution before its pixels; other programs say more."""
    with file.open("rb") as image:
        head = image.read(62)
    return head.startswith(b"\x89PNG") and head[37:41] == b"pHYs" and head[58:] == b"IDAT"


def _has_our_header(command: str, file: Path) -> bool:
    for names, header in _TABLES[command].items():
        if re.fullmatch(rf"({names})\.csv", file.name):
            with file.open("rb") as table:  # a spreadsheet that saved it again ends lines in CRLF
                line = table.readline(10_000).decode(errors="replace")
            return "\r" not in line and bool(re.match(header, line))
    return False
