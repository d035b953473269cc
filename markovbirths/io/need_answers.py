"""A survey's answers on need, methods and wanted births, as codes or as value labels."""

import re

import numpy as np
import pandas as pd

from markovbirths.errors import InputError, warn
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns
from markovbirths.io.parse.words import plain
from markovbirths.planning.need.answers import LATER, NO_METHOD, NO_MORE, THEN, Answers
from markovbirths.planning.need.methods import OTHER

# Each column's name in a DHS recode, and then in IPUMS-DHS.
_NEED = "v626a", "unmetneed3"
_METHOD = "v312", "fpmethnow"
_KIND = "v313", "fptypnow"
_UNION = "v502", "currmarr"
_WANTED = r"(?:m10|chdesire)_(\d+)"
_BIRTH_OF_PREGNANCY = r"pidxb_(\d+)"
ANSWER_COLUMNS = (*_NEED, *_METHOD, *_KIND, *_UNION, _WANTED, _BIRTH_OF_PREGNANCY, "v000")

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

_MODERN_METHODS = (1, 2, 3, 4, 5, 6, 7, 11, 13, 14, 15, 16, 17, 18)
_MISSING_METHOD = 98  # and above
_STRAY = 0.05  # a share of answers that slips of the pen do not explain


def read_answers(columns: Columns, histories: Histories, methods: pd.DataFrame) -> Answers:
    """The answers of each woman of `histories`. `methods` is a checked table of methods."""
    _refuse_missing(columns)
    need_key, method_key, kind_key, union_key = (
        next((key for key in names if key in columns), "")
        for names in (_NEED, _METHOD, _KIND, _UNION)
    )
    need = _codes(columns, need_key, _NEED_LABELS)
    if not np.isin(need, (1, 2, 3, 4)).any():
        raise InputError(
            f"{columns.name}: no woman has a need in the column {columns.header(need_key)}, whose "
            "codes are 1 and 2 for unmet need and 3 and 4 for users. Perhaps this survey did not "
            "ask; malaria and AIDS indicator surveys do not. Give one that did."
        )
    code = _method_codes(columns, method_key)
    rows = {float(own): row for row, own in enumerate(methods["v312"])} | {0.0: NO_METHOD}
    method = pd.Series(code).map(rows).fillna(methods.index.get_loc(OTHER)).to_numpy(int)
    kind = _codes(columns, kind_key, _KIND_LABELS) if kind_key else np.zeros(0)
    answers = Answers(
        need,
        method,
        modern=kind == 3 if (kind == 3).any() else np.isin(code, _MODERN_METHODS),
        married=_codes(columns, union_key, _UNION_LABELS) == 1 if union_key else None,
        wanted=_wanted(columns, histories),
    )
    _compare_need_with_use(columns, answers, columns.header(need_key), columns.header(method_key))
    return answers


def _compare_need_with_use(columns: Columns, answers: Answers, need: str, method: str) -> None:
    """The two answers disagree if the codes of either are not the DHS's."""
    uses = answers.method != NO_METHOD
    for among, wrong, kind, doing in (
        (answers.unmet, uses, "with unmet need", "use a method"),
        (answers.using, ~uses & uses.any(), "said to be users", "use no method"),
    ):
        if among.any() and (share := wrong[among].mean()) > _STRAY:
            message = (
                f"{columns.name}: {share:.0%} of the women {kind} ({need}) {doing} ({method}), "
                "which cannot be. Were the answers renumbered, as R does to a factor? Give the DHS "
                "codes, or the value labels."
            )
            if uses.all():
                raise InputError(message)
            warn(message)


def _refuse_missing(columns: Columns) -> None:
    present = {
        "v626a (unmet need)": any(key in columns for key in _NEED),
        "v312 (current method)": any(key in columns for key in _METHOD),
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

    A label that is `known` counts for more than its number, since R and IPUMS-DHS renumber. Other
    text becomes the code `otherwise`, or is refused.
    """
    places, texts = columns.distinct(key)
    numbers = pd.to_numeric(pd.Series(texts).str.replace(",", "."), errors="coerce").to_numpy(float)
    labels = columns.labels.get(key, {})
    codes, is_known = numbers.copy(), np.zeros(len(texts), dtype=bool)
    for place, (text, number) in enumerate(zip(texts, numbers, strict=True)):
        words = re.sub(r"^\W*\d+\W+", "", plain(labels.get(number, text)))  # as in "[1] pill"
        for pattern, code in (_UNKNOWN | known).items():
            if re.search(pattern, words):
                codes[place], is_known[place] = code, True
                break
    is_strange = ~is_known & np.isnan(numbers) & (np.array(texts) != "")
    if otherwise is None or not (codes == 0).any():
        shown = "Give the DHS codes, or their value labels in English."
        columns.refuse(key, is_strange[places], f"That is no answer that is known. {shown}")
    else:
        codes[is_strange] = otherwise
    return codes[places]


def _method_codes(columns: Columns, key: str) -> np.ndarray:
    codes = np.nan_to_num(_codes(columns, key, _METHOD_LABELS, otherwise=10))
    if key == "fpmethnow" and np.mean(codes > 99) > np.mean((codes > 0) & (codes < 99)):
        raise InputError(
            f"{columns.name}: the column {columns.header(key)} has the codes of IPUMS-DHS but not "
            "their labels. Download the extract in Stata's or SPSS's format, or write the labels "
            "in that column."
        )
    return np.where((codes >= _MISSING_METHOD) & (codes < 100), 0, codes)


def _wanted(columns: Columns, histories: Histories) -> np.ndarray:
    """Whether each birth was wanted, in the shape of the histories' children."""
    women, births = histories.children.shape
    wanted = np.zeros((women, births), dtype=np.int8)
    births_of = _numbered(columns, _BIRTH_OF_PREGNANCY)
    # Surveys that list births leave these columns empty, if they have them at all.
    lists_pregnancies = 1 in births_of and (columns.numbers(births_of[1]) > 0).any()
    given = strays = zeros = 0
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
            birth = np.nan_to_num(columns.numbers(births_of[number]))
        rows = np.flatnonzero(answered & (birth >= 1) & (birth <= births))
        cells = rows, birth[rows].astype(int) - 1
        wanted[cells] = codes[rows]
        given, zeros = given + answered.sum(), zeros + (codes == 0).sum()
        strays += np.isnan(histories.children[cells]).sum()
    if zeros > given:
        raise InputError(
            f"{columns.name}: most answers in m10_1 and on are 0, but their codes are 1 then, 2 "
            "later and 3 no more. Give those or the value labels, and a blank for no birth."
        )
    if not lists_pregnancies and _is_phase_8(columns):
        warn(
            f"{columns.name} seems to list pregnancies, as surveys have since about 2021, but has "
            "no columns pidxb_01 and on. Add them, or answers on lost pregnancies are taken for "
            "those on births."
        )
    elif strays > _STRAY / 10 * given:
        warn(
            f"{columns.name}: {strays:,} answers in m10_1 and on are about births that have no "
            "date, and are left out. If the survey lists pregnancies, add pidxb_01 and on."
        )
    return wanted


def _is_phase_8(columns: Columns) -> bool:
    texts = columns.distinct("v000")[1] if "v000" in columns else []
    return any(re.fullmatch(r"[A-Za-z]{2}[89]", text) for text in texts)
