import ast
import re
from pathlib import Path

import openpyxl
import pytest
from babel.messages import extract, frontend, pofile

import markovbirths as mb
from markovbirths.report.language import CATALOGS, language_of

PACKAGE = Path(mb.__file__).parent
ENGLISH_WORDS = re.compile(r"\b(the|of|and|is|are|with|women|births|year|million)\b", re.IGNORECASE)


@pytest.fixture(scope="module")
def messages():
    """As `make messages` finds them."""
    with (CATALOGS / "babel.cfg").open() as file:
        methods, options = frontend.parse_mapping_cfg(file)
    keywords = extract.DEFAULT_KEYWORDS | {"phrase": None, "say": None}
    return {found[2] for found in extract.extract_from_dir(PACKAGE, methods, options, keywords)}


def fields(text):
    return set(re.findall(r"\{[^}]*\}|%\(\w+\)s", text))


@pytest.mark.parametrize("file", sorted(CATALOGS.glob("*.po")), ids=lambda file: file.name)
def test_every_message_has_a_translation_with_the_same_fields(messages, file):
    with file.open("rb") as opened:
        catalog = {one.id: one for one in pofile.read_po(opened) if one.id}
    assert set(catalog) == messages
    for message in catalog.values():
        assert not message.fuzzy
        english = message.id[0] if message.pluralizable else message.id
        for own in message.string if message.pluralizable else [message.string]:
            assert own and fields(own) == fields(english), english


def test_babel_finds_every_message_in_the_code(messages):
    """It does not look inside an f-string."""
    for file in PACKAGE.rglob("*.py"):
        for call in ast.walk(ast.parse(file.read_text("utf-8"))):
            is_said = isinstance(call, ast.Call) and re.search(
                r"\b(phrase|say)$", ast.unparse(call.func)
            )
            if is_said and isinstance(call.args[0], ast.Constant):
                assert call.args[0].value in messages, file


def test_french_numbers():
    french = language_of("FR")
    written = french.rounded(1_234_567), french.rounded(2.46), french.percent(0.2346, 1)
    assert [" ".join(text.split()) for text in written] == ["1 200 000", "2,5", "23,5 %"]


def country(_):
    need = mb.datasets.country_need("Egypt")
    return mb.planning.meet_target(need, 0.69, among="married", baseline=0.6, goal="averted")


def survey(folder):
    women = mb.datasets.simulated_need(1500).drop(columns="v019")
    women["v024"] = women["v024"].mask(women.index < 50)
    women.to_csv(folder / "femmes.csv", sep=";", index=False)
    (folder / "prix.csv").write_text("méthode;prix unitaire;note\npilule;0,3;x\n", "cp1252")
    need = mb.read_need(folder / "femmes.csv", by="region", methods=folder / "prix.csv")
    return mb.planning.allocate(need, 1000, start=2045)


@pytest.mark.filterwarnings("ignore::markovbirths.InputWarning")
@pytest.mark.parametrize("make", [country, survey])
def test_a_french_page_and_workbook_hold_no_english(make, tmp_path):
    file = mb.write_report(make(tmp_path), tmp_path / "plan", language="fr")
    page = re.sub(r"<(style|script|code)>.*?</\1>", "", file.read_text("utf-8"), flags=re.DOTALL)
    texts = [*re.findall('aria-label="([^"]*)"', page), *re.split("<[^>]*>", page)]
    for sheet in openpyxl.load_workbook(file.parent / "plan.xlsx", data_only=True):
        texts += [sheet.title, *(str(value) for row in sheet.values for value in row)]
    titles = "World Population Prospects"
    assert [text for text in texts if ENGLISH_WORDS.search(text.replace(titles, ""))] == []
    assert '<html lang="fr">' in page and "besoins non satisfaits" in page
    assert "Prévalence contraceptive moderne" in page


def test_a_currency_that_runs_from_right_to_left_keeps_to_itself():
    said = language_of("en").say("{code} {amount}", code="\u062f.\u0625", amount="100 million")
    assert said == "\u2068\u062f.\u0625\u2069 100 million"
