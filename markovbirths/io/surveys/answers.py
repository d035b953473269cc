"""A survey's answers on need, methods and wanted births, as codes or as value labels."""

import re

import numpy as np
import pandas as pd

from markovbirths._base.labels import plain
from markovbirths.errors import InputError
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns
from markovbirths.phrases import about, phrase, together
from markovbirths.planning.need.calendar import BLANK, MARKS, Episodes, find_episodes
from markovbirths.planning.need.methods import OTHER
from markovbirths.planning.need.survey_fit import LATER, NO_METHOD, NO_MORE, THEN, USING, Answers
from markovbirths.source import doubt

# Each column's name in a DHS recode, and then in IPUMS-DHS.
_NEED = "v626a", "unmetneed3"
_METHOD = "v312", "fpmethnow"
_KIND = "v313", "fptypnow"
_UNION = "v502", "currmarr"
_WANTED = r"(?:m10|chdesire)_(\d+)"
_BIRTH_OF_PREGNANCY = r"pidxb_(\d+)", r"midx_(\d+)"
ANSWER_COLUMNS = (*_NEED, *_METHOD, *_KIND, *_UNION, _WANTED, *_BIRTH_OF_PREGNANCY, "v000")

CALENDAR_COLUMNS = ("vcal_1", "vcal_2", "v018", "v019")
_LONGEST_CALENDAR = 200  # months

# The DHS code of each value label. The first pattern that a label holds decides.
_UNKNOWN = {r"missing|don.?t know|^dk$|^niu\b|not in universe": np.nan}
_NEED_LABELS = {
    r"^unmet.*(spac|wait)": 1,
    r"^unmet.*limit": 2,
    r"^(using|met need).*spac": 3,
    r"^(using|met need).*limit": 4,
    r"no (unmet )?need|never had sex|no sex|not (married|sexually)|infecund|menopaus": 7,
    r"failure|desire": 7,  # of the older definition
}
_METHOD_LABELS = {
    r"not (currently )?using|^none$|^no method": 0,
    r"emergency": 16,
    r"other modern|patch|\bring\b": 17,
    r"standard days": 18,
    r"other": 10,
    r"pill": 1,
    r"iud|iucd|intra.?uterine": 2,
    r"inject": 3,
    r"diaphragm": 4,
    r"female condom": 14,
    r"condom": 5,
    r"female steril|tubal": 6,
    r"male steril|vasectomy": 7,
    r"periodic|rhythm": 8,
    r"withdrawal": 9,
    r"implant|norplant": 11,
    r"abstinence": 12,
    r"lactational|\blam\b": 13,
    r"foam|jelly": 15,
}
_KIND_LABELS = {r"^no\b|^none|not using": 0, "folk": 1, "traditional": 2, "modern": 3}
_UNION_LABELS = {r"never|^not?\b": 0, "formerly": 2, r"currently|^married|^yes$": 1}
_WANTED_LABELS = {"then": THEN, "later": LATER, "no more|not at all": NO_MORE}
_INDEX_LABELS = {r"terminat|not in birth|not a (live )?birth": 0}

_MODERN_METHODS = (1, 2, 3, 4, 5, 6, 7, 11, 13, 14, 15, 16, 17, 18)
_ALWAYS_MODERN = (1, 2, 3, 6, 11)
_NO_ANSWER = (98, 99)
_SEVERAL = 20  # women or births, among whom some must answer otherwise
_MANY_MISSING = 0.2
_STRAY = 0.05  # a share of answers that slips of the pen do not explain
_RENUMBERED = phrase(
    "Were the answers renumbered, as R does to a factor? Give the DHS codes or labels."
)


def read_answers(columns: Columns, histories: Histories, methods: pd.DataFrame) -> Answers:
    """Each woman's answers. `methods` is a checked table."""
    need_key, method_key, kind_key, union_key = (
        next((key for key in names if key in columns), "")
        for names in (_NEED, _METHOD, _KIND, _UNION)
    )
    _refuse_missing(columns, need_key, method_key)
    need = _codes(columns, need_key, _NEED_LABELS)
    if not np.isin(need, (1, 2, 3, 4)).any():
        raise InputError(
            f"{columns.name}: no woman has a need in the column {columns.header(need_key)}, whose "
            "codes are 1 and 2 for unmet need and 3 and 4 for users. Perhaps this survey did not "
            "ask; malaria and AIDS indicator surveys do not. Give one that did."
        )
    code = _method_codes(columns, method_key)
    rows = {own: row for row, own in enumerate(methods["v312"]) if own > 0} | {0.0: NO_METHOD}
    method = pd.Series(code).map(rows).fillna(methods.index.get_loc(OTHER)).to_numpy(int)

    # Countries differ on what is modern, so the file's word counts if it has the DHS's codes.
    modern = np.isin(code, _MODERN_METHODS)
    if kind_key:
        said = _codes(columns, kind_key, _KIND_LABELS) == 3
        modern = said if _share(~said, np.isin(code, _ALWAYS_MODERN)) < _STRAY else modern
    married = None
    if union_key:
        union = _codes(columns, union_key, _UNION_LABELS)
        columns.refuse(union_key, union == 3, f"Its codes are 0, 1 and 2. {_RENUMBERED}")
        married = union == 1

    wanted = _wanted(columns, histories)
    asked = _asked(columns, need_key, need, code > 0, married, histories)
    # Those who were not asked about need were not asked about use either, if none of them has any.
    asked_use = asked if _share(code > 0, ~asked) < _STRAY / 5 else np.full(len(need), True)
    answers = Answers(need, asked, method, modern, asked_use, married, wanted)
    _doubt_one_answer(columns, need_key, method_key, need, code)
    _doubt_disagreements(columns, answers, need_key, method_key)
    return answers


def own_codes(columns: Columns) -> dict[str, np.ndarray]:
    """Need, method, union and the last birth's wish, if they stand under a DHS's names."""
    labels = {
        "v626a": _NEED_LABELS,
        "v502": _UNION_LABELS,
        "m10_1": _WANTED_LABELS,
    }
    codes = {key: _codes(columns, key, labels[key]) for key in labels if key in columns}
    return codes | ({"v312": _method_codes(columns, "v312")} if "v312" in columns else {})


def _asked(
    columns: Columns,
    key: str,
    need: np.ndarray,
    uses: np.ndarray,
    married: np.ndarray | None,
    histories: Histories,
) -> np.ndarray:
    """Whether each woman's answer on need counts. A blank is no need, or else no question.

    It is no question if users have blanks too, or if the women with no need have a code.
    """
    blank, everyone = np.isnan(need), np.full(len(need), True)
    if (is_missing := np.isin(need, _NO_ANSWER)).mean() > _MANY_MISSING:
        blank |= is_missing
    has_code_for_none = (~blank & ~np.isin(need, (1, 2, 3, 4))).mean() > _STRAY
    users_are_blank = _share(blank, uses) > 0.25 and np.isin(need, USING).any()
    if not (users_are_blank or (has_code_for_none and blank.mean() > _STRAY)):
        return everyone
    # With no word on unions, the unmarried are known by being mostly childless.
    if married is None:
        are_single = _share(histories.parity == 0, blank) > 0.3 + _share(
            histories.parity == 0, ~blank
        )
    else:
        are_single = _share(married, blank) < _STRAY
    if are_single:
        text = phrase(
            "{file}: It seems that only married women were asked about their need ({header}). The "
            "others are taken to have none, so the need of all women is too low. So are their "
            "prevalence and today's supplies, if the others were not asked about use.",
            file=columns.name,
            header=columns.header(key),
        )
    else:
        text = phrase(
            "{file}: Only {share:.0%} of the women were asked about their need ({header}). "
            "They are taken to stand for all.",
            file=columns.name,
            share=1 - blank.mean(),
            header=columns.header(key),
        )
    doubt(text)
    return everyone if are_single else ~blank


def _doubt_one_answer(
    columns: Columns, need_key: str, method_key: str, need: np.ndarray, method: np.ndarray
) -> None:
    """Doubt a column that was made from a question of yes or no, or women chosen by it."""
    used, texts = method[method > 0], []
    if len(method) >= _SEVERAL and not len(used):
        text = phrase(
            "No woman uses a method ({header}). A plan needs the whole survey, with its users.",
            header=columns.header(method_key),
        )
        texts.append(text)
    if len(used) >= _SEVERAL and not np.ptp(used):
        text = phrase(
            "Every user has the same method, as if {header} held yes or no. Failures, prices and "
            "supplies are then wrong. Give each method its DHS code.",
            header=columns.header(method_key),
        )
        texts.append(text)
    if np.isin(need, (1, 3)).sum() >= _SEVERAL and not np.isin(need, (2, 4)).any():
        text = phrase(
            "No woman wants no more children (2 or 4 in {header}), as if it held yes or no. Give "
            "the DHS codes.",
            header=columns.header(need_key),
        )
        texts.append(text)
    for text in texts:
        doubt(about(columns.name, text))


def _share(has: np.ndarray, among: np.ndarray) -> float:
    return has[among].mean() if among.any() else 0.0


def _doubt_disagreements(columns: Columns, answers: Answers, need: str, method: str) -> None:
    """Need and use disagree if the codes of either are not the DHS's."""
    uses, need, method = answers.method != NO_METHOD, columns.header(need), columns.header(method)
    shares = {
        phrase("with unmet need ({need}) use a method", need=need): _share(uses, answers.unmet),
        phrase("said to be users ({need}) use no method", need=need): _share(
            ~uses & uses.any(), answers.using
        ),
    }
    doubts = [
        phrase(
            "{share:.0%} of the women {what} ({method}), which cannot be. {remedy}",
            share=share,
            what=what,
            method=method,
            remedy=_RENUMBERED,
        )
        for what, share in shares.items()
        if share > _STRAY
    ]
    # No survey has only users, and the DHS has no need coded 5 or 6.
    if doubts and (uses.all() or np.isin(answers.need, (5, 6)).any()):
        raise InputError(f"{columns.name}: {doubts[0]}")
    for text in doubts:
        doubt(about(columns.name, text))


def _refuse_missing(columns: Columns, need_key: str, method_key: str) -> None:
    present = {
        "v626a (unmet need)": need_key,
        "v312 (current method)": method_key,
        "m10_1 (whether the last birth was wanted)": 1 in _numbered(columns, _WANTED),
    }
    if not (absent := [name for name, found in present.items() if not found]):
        return
    headers = {header.lower() for header in columns.headers}
    if "intdatecmc" in headers:
        remedy = "Add UNMETNEED3, FPMETHNOW and CHDESIRE_ALL to the IPUMS-DHS extract."
    elif "v626" in headers and "v626a" not in headers:
        remedy = "Its v626 is an older definition of unmet need. To use that, rename it v626a."
    else:
        remedy = "Give a whole DHS women's recode, or add them as the manual's page on plans says."
    raise InputError(f"{columns.name} lacks what a plan needs: {', '.join(absent)}. {remedy}")


def _numbered(columns: Columns, pattern: str) -> dict[int, str]:
    """The columns of a series such as m10_1, m10_2, ..., by their numbers."""
    found = (re.fullmatch(pattern, key) for key in columns.cells)
    return {int(match[1]): match[0] for match in found if match}


def _codes(
    columns: Columns, key: str, known: dict[str, int], otherwise: int | None = None
) -> np.ndarray:
    """A column in DHS codes, missing where blank.

    A label that is `known` counts for more than its number, since R, pandas and IPUMS-DHS
    renumber. Other text becomes the code `otherwise`, or is refused.
    """
    places, texts = columns.distinct(key)
    labels = columns.labels.get(key, {})
    codes = np.array([_number(text) for text in texts])
    is_strange = np.zeros(len(texts), dtype=bool)
    for place, text in enumerate(texts):
        label = labels.get(codes[place], text)
        words = re.sub(r"^\W*\d+\W+", "", plain(label))  # as in "[1] pill"
        fits = [code for pattern, code in (_UNKNOWN | known).items() if re.search(pattern, words)]
        if fits:
            codes[place] = fits[0]
        elif not np.isnan(_number(label)):  # pandas makes a label of a code that had none
            codes[place] = _number(label)
        else:
            is_strange[place] = text != "" and np.isnan(codes[place])
    if otherwise is None or not (codes == 0).any():
        shown = "Give the DHS codes, or their value labels in English."
        columns.refuse(key, is_strange[places], f"That is no answer that is known. {shown}")
    return np.where(is_strange, otherwise or 0, codes)[places]


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return np.nan


def _method_codes(columns: Columns, key: str) -> np.ndarray:
    codes = np.nan_to_num(_codes(columns, key, _METHOD_LABELS, otherwise=10))
    if key == "fpmethnow" and np.mean(codes > 99) > np.mean((codes > 0) & (codes < 99)):
        raise InputError(
            f"{columns.name}: the column {columns.header(key)} has the codes of IPUMS-DHS but not "
            "their labels. Download the extract in Stata's or SPSS's format, or write the labels "
            "in that column."
        )
    return np.where(np.isin(codes, _NO_ANSWER), 0, codes)


def _births_of_pregnancies(columns: Columns) -> dict[int, str]:
    """The columns that tell which birth each answer is about, if any are filled.

    Surveys that list births leave pidxb empty, and their midx only counts 1, 2, 3.
    """
    of_history, of_answers = (_numbered(columns, pattern) for pattern in _BIRTH_OF_PREGNANCY)
    if 1 in of_history and (_codes(columns, of_history[1], _INDEX_LABELS) > 0).any():
        return of_history
    places = (abs(_codes(columns, key, _INDEX_LABELS) - own) for own, key in of_answers.items())
    return of_answers if any((moved > 0).any() for moved in places) else {}


def _wanted(columns: Columns, histories: Histories) -> np.ndarray:
    """Whether each birth was wanted, in the shape of the histories' children."""
    women, births = histories.children.shape
    wanted = np.zeros((women, births), dtype=np.int8)
    births_of = _births_of_pregnancies(columns)
    lists_pregnancies = bool(births_of)
    has_infant = histories.interview - histories.latest_birth < 12
    for number, key in _numbered(columns, _WANTED).items():
        codes = _codes(columns, key, _WANTED_LABELS)
        answered = np.isin(codes, (THEN, LATER, NO_MORE))
        birth = np.full(women, float(number))
        if lists_pregnancies and answered.any():
            if number not in births_of:
                raise InputError(
                    f"{columns.name} lacks the column pidxb_{number:02}, which tells the birth "
                    f"that {columns.header(key)} is about. Add it."
                )
            birth = np.nan_to_num(_codes(columns, births_of[number], _INDEX_LABELS))
        rows = np.flatnonzero(answered & (birth >= 1) & (birth <= births))
        wanted[rows, birth[rows].astype(int) - 1] = codes[rows]
        if number == 1 and _share(codes == 0, has_infant) > 0.25:
            remedy = f"Its codes are 1 then, 2 later and 3 no more. {_RENUMBERED}"
            columns.refuse(key, (codes == 0) & has_infant, remedy)

    if (then := _share(wanted == THEN, wanted > 0)) < 0.25 and wanted.any():
        share = phrase("Only {share:.0%} of births were wanted then (1 in m10_1).", share=then)
        doubt(about(columns.name, together([share, _RENUMBERED])))
    if (wanted == LATER).sum() >= _SEVERAL / 2 and not (wanted == NO_MORE).any():
        text = phrase(
            "No birth was unwanted (3 in m10_1), as if the column held yes or no. No birth then "
            "counts as prevented for good. Its codes are 1 then, 2 later and 3 no more."
        )
        doubt(about(columns.name, text))
    if (wanted == THEN).sum() >= 5 * _SEVERAL and wanted.max() == THEN:
        text = phrase(
            "Every birth was wanted then (1 in m10_1), so a plan averts none. Its other codes are "
            "2 later and 3 no more."
        )
        doubt(about(columns.name, text))
    # Answers on lost pregnancies push the others along, some of them past her last birth.
    has_strays = _share(np.isnan(histories.children), wanted > 0) > _STRAY / 10
    is_recent = "v000" in columns and columns.matches("v000", "[a-z]{2}[89]").any()
    if not lists_pregnancies and (has_strays or is_recent):
        sign = (
            phrase("answers on births that have no date")
            if has_strays
            else phrase("a recent phase in v000")
        )
        remedy = phrase("Add the columns pidxb_01 and on")
        if _NEED[1] in columns:
            remedy = phrase(
                "IPUMS-DHS does not say which were births, so give the DHS's own recode"
            )
        cause = phrase(
            "The survey seems to list pregnancies, as surveys have since about 2021: it has "
            "{sign}. {remedy}, or lost pregnancies are taken for births.",
            sign=sign,
            remedy=remedy,
        )
        if has_strays and is_recent:
            raise InputError(f"{columns.name}: {cause}")
        doubt(about(columns.name, cause))
    return wanted


def read_calendar(
    columns: Columns, histories: Histories, answers: Answers, methods: pd.DataFrame
) -> Episodes | None:
    """The episodes of use in a survey's calendar, if it has one that can be right."""
    if "vcal_1" not in columns or ((use := _marks(columns, "vcal_1")) == BLANK).all():
        return None
    if lacking := [key for key in CALENDAR_COLUMNS if key not in columns]:
        cause = phrase("the column {key} is missing", key=lacking[0])
    else:
        first = np.nan_to_num(columns.numbers("v018") - 1).clip(0, use.shape[1] - 1).astype(int)
        marks = np.array([ord(MARKS.get(name, " ")) for name in methods.index] + [BLANK])
        hers = marks[answers.method]
        is_checked = (hers != BLANK) & (use != BLANK).any(axis=1)
        misfit = _share(use[np.arange(len(use)), first] != hers, is_checked)
        reasons = _marks(columns, "vcal_2", use.shape[1])
        episodes = find_episodes(use, reasons, first, columns.numbers("v019"), histories.weight)
        if misfit > _STRAY:
            cause = phrase(
                "for {share:.0%} of users, the month of interview in vcal_1 does not show her "
                "method, as when a program has cut its leading blanks",
                share=misfit,
            )
        elif episodes.share_explained < 0.5:
            share = episodes.share_explained
            cause = phrase("only {share:.0%} of stops have a reason in vcal_2", share=share)
        else:
            return episodes
    text = phrase(
        "{file}: the calendar is not used, since {cause}. Failure and discontinuation keep the "
        "bundled figures. To measure them, give the survey's own Stata or SPSS file.",
        file=columns.name,
        cause=cause,
    )
    doubt(text)
    return None


def _marks(columns: Columns, key: str, width: int | None = None) -> np.ndarray:
    """A column of a calendar as an array (woman, character), with its leading blanks."""
    if key in columns.letters:
        letters, rows = columns.letters[key], columns.cells[key].to_numpy()
        letters = letters if len(rows) == len(letters) else letters[rows]
    else:
        cells = [
            " " * getattr(cell, "indent", 0) + cell if isinstance(cell, str) else ""
            for cell in columns.cells[key].tolist()
        ]
        longest = min(max(map(len, cells)), _LONGEST_CALENDAR) or 1
        texts = np.array([cell.encode("ascii", "replace") for cell in cells], f"S{longest}")
        letters = texts.view(np.uint8).reshape(len(cells), longest)
    marks = np.full((len(letters), width or letters.shape[1]), BLANK, np.uint8)
    letters = letters[:, : marks.shape[1]]
    np.maximum(letters, BLANK, out=marks[:, : letters.shape[1]])  # a short text ends in zeros
    if marks.max() >= ord("a"):
        marks[marks >= ord("a")] -= ord("a") - ord("A")
    return marks
