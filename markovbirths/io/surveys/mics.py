"""Need, method, union and wanted births, worked out from the questions of a MICS.

The rules are those of UNICEF's syntax for table TM.3.4 of round 6, after Bradley and others (2012).
Questions have their names of round 6 here. A blank fails every comparison.
"""

import re
from dataclasses import replace
from string import ascii_lowercase

import numpy as np

from markovbirths.errors import InputError
from markovbirths.estimation.histories import Histories
from markovbirths.io.files.columns import Columns
from markovbirths.io.surveys.answers import own_codes
from markovbirths.phrases import phrase
from markovbirths.source import doubt

QUESTION_COLUMNS = (r"(cp|un|db|sb)\d\d?[a-z]?|mn(35|23)|mstatus|wdom|wdoblc",)

_IN_ROUND_5 = {
    **{"cp3": "cp2a", "cp4": "cp3", "un4": "un3", "un7": "un6", "un8": "un7", "un12": "un11"},
    **{"un14": "un13", "mn35": "mn23", "db2": "db1", "db4": "db2", "sb2": "sb3"},
}
# Each letter of CP4 with its code in a DHS recode. A woman's method is the first that is ticked.
_METHODS = dict(zip("abcdefghijklm", (6, 7, 2, 3, 11, 1, 5, 14, 4, 15, 13, 8, 9), strict=True))
_OTHER_METHOD = 10
_NEEDED = {
    "v312": ("cp1", "cp2", "cp4"),
    "m10_1": ("db2", "db4"),
    "v626a": (
        *("cp1", "un2", "un4", "un7", "un8u", "un8n", "un14u", "un14n"),
        *("mn35", "mstatus", "wdom"),
    ),
}
_ROUND_7_FROM = 1477  # January 2023
_NO_DATE = 9997
_SKIPPED = 0.05  # a share of women whom slips do not explain


class _Questions:
    """A file's answers under the names of round 6, whichever round it is."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.is_round_5 = "un14u" not in columns and "un13u" in columns

    def key(self, name: str) -> str:
        question = re.sub(r"(?<=\d)[a-z]$", "", name)
        own = _IN_ROUND_5.get(question, question) if self.is_round_5 else question
        return own + name.removeprefix(question)

    def __contains__(self, name: str) -> bool:
        """Whether any woman answered it."""
        if name == "cp4":
            return any(f"cp4{letter}" in self for letter in ascii_lowercase)
        key = self.key(name)
        return key in self.columns and any(self.columns.texts(key)[1])

    def __getitem__(self, name: str) -> np.ndarray:
        """The codes of a question, all blank if it was not asked."""
        if name not in self:
            return np.full(len(self.columns), np.nan)
        self._refuse_words(name, r"[\d.,e+]*")
        return self.columns.numbers(self.key(name))

    def months(self, name: str) -> np.ndarray:
        """A column of century month codes, which a spreadsheet may have written like 1.440."""
        self._refuse_words(name, r"(\d[ .,']?\d*([.,]\d+)?(e\+?\d+)?)?")
        places, texts = self.columns.distinct(self.key(name))
        whole = (
            re.sub(r"^(\d)[ .,'](\d{3})", r"\1\2", text) if "e" not in text.lower() else text
            for text in texts
        )
        codes = np.array([float(text.replace(",", ".") or "nan") for text in whole])[places]
        return np.where(codes < _NO_DATE, codes, np.nan)

    def ticked(self, question: str, letters: str) -> np.ndarray:
        """Whether she gave any of these answers to a question that allows several."""
        ticked = np.full(len(self.columns), False)
        for name in (question + letter for letter in letters if question + letter in self):
            self._refuse_words(name, r"[a-z?]?")
            ticked |= self.columns.matches(self.key(name), name[-1])
        return ticked

    def _refuse_words(self, name: str, codes: str) -> None:
        remedy = (
            "A MICS is read by its codes, since its labels may be in any language. Give the "
            "survey's own SPSS file, or save it with codes in place of labels."
        )
        self.columns.refuse(self.key(name), ~self.columns.matches(self.key(name), codes), remedy)


def with_need(columns: Columns, histories: Histories) -> tuple[Columns, list[str]]:
    """`columns` with those of a DHS recode that a plan needs, and the caveats on them.

    A column that the user has made herself is kept, and the others follow from it.
    """
    asked, codes, caveats = _Questions(columns), own_codes(columns), list[str]()
    lacking = [column for column in _NEEDED if column not in codes]
    absent = [name for column in lacking for name in _NEEDED[column] if name not in asked]
    if absent:
        raise InputError(
            f"{columns.name} is a MICS, but lacks the questions that unmet need is worked out "
            f"from: {', '.join(asked.key(name).upper() for name in dict.fromkeys(absent))}. Give "
            "the whole wm.sav of round 5 or later, or add the columns v626a, v312 and m10_1 as "
            "the manual's page on plans says."
        )
    if "v502" not in codes and "mstatus" in asked:
        codes["v502"] = np.where(np.isin(asked["mstatus"], (1, 2)), asked["mstatus"], 0)
    if "v312" in lacking:
        codes["v312"] = _method(asked)
    if "m10_1" in lacking:
        codes["m10_1"] = _wish(asked["db2"], asked["db4"])
        text = phrase(
            "A MICS asks only about a woman's latest birth of two years, so the births prevented "
            "may be up to a tenth higher than a DHS would give."
        )
        caveats.append(text)
    if "v626a" in lacking:
        # Some surveys skip the whole module, for half of the women or for the unmarried.
        skipped = np.isnan(asked["cp1"]) & np.isnan(asked["cp2"])
        skipped &= skipped.mean() > _SKIPPED
        codes["v626a"] = np.where(skipped, np.nan, _need(asked, histories, codes))
        _doubt_questions(asked, histories)
        if asked.is_round_5:
            caveats.append(phrase("The rules for a MICS of round 5 were tried on no real file."))
    added = {key: values for key, values in codes.items() if key not in columns}
    cells, headers = columns.cells.assign(**added), [*columns.headers, *added]
    return replace(columns, cells=cells, headers=headers), caveats


def _method(asked: _Questions) -> np.ndarray:
    """Her `v312`. Some surveys put past use in CP4, so it counts only for a user."""
    for letter in ascii_lowercase:
        if letter not in (*_METHODS, "x") and asked.ticked("cp4", letter).any():
            text = phrase(
                "{file}: some women use the method {header}, which the standard questionnaire "
                "lacks. It is counted as traditional. Countries also move letters, so compare the "
                "mix with the survey's report, and add a column v312 if it differs.",
                file=asked.columns.name,
                header=asked.columns.header(asked.key(f"cp4{letter}")),
            )
            doubt(text)
    ticked = [asked.ticked("cp4", letter) for letter in _METHODS]
    is_user = (asked["cp2"] == 1) & (asked["cp1"] != 1)
    return is_user * np.select(ticked, list(_METHODS.values()), _OTHER_METHOD)


def _wish(wanted_then: np.ndarray, wanted_later: np.ndarray) -> np.ndarray:
    """1 if a birth or a pregnancy was wanted then, 2 if later, and 3 if not at all."""
    not_then = wanted_then == 2
    answers = [wanted_then == 1, not_then & (wanted_later == 1), not_then & (wanted_later == 2)]
    return np.select(answers, [1, 2, 3], np.nan)


def _need(asked: _Questions, histories: Histories, codes: dict[str, np.ndarray]) -> np.ndarray:
    """Her `v626a`: that of the first rule that fits her."""
    interview, married, pregnant = histories.interview, codes["v502"] == 1, asked["cp1"] == 1
    latest = asked.months("wdoblc") if "wdoblc" in asked else histories.latest_birth
    since_birth = interview - latest
    no_recent_birth = (since_birth >= 60) | (histories.parity == 0)

    unit, period = asked["un14u"], asked["un14n"]
    if asked.is_round_5:
        period = period - np.isin(period, (94, 95, 96))
    months = np.select(
        [unit == n for n in (1, 2, 3, 4)], [period / 30, period / 4.3, period, 12 * period], np.nan
    )
    since_period = np.where(period <= 90, np.floor(months), np.nan)
    not_since_birth = (since_birth < 60) & ((since_period > since_birth) | (period == 94))
    amenorrheic = (asked["mn35"] == 2) | ((asked["mn35"] == 9) & not_since_birth)

    unit, sex = asked["sb2u"], asked["sb2n"]
    active = ((unit == 1) & (sex <= 30)) | ((unit == 2) & (sex <= 4)) | ((unit == 3) & (sex == 1))

    wants, unit, wait = asked["un7"], asked["un8u"], asked["un8n"]
    never_used = asked["cp3"] != 1 if "cp3" in asked else asked.ticked("un12", "eh")
    infecund = married & (interview - asked.months("wdom") >= 60) & no_recent_birth & never_used
    infecund |= (wants == 3) | (wait == 94) | (period == 93) | asked.ticked("un12", "bd")
    infecund |= no_recent_birth & (asked.ticked("un12", "c") | np.isin(period, (94, 95)))
    infecund |= (since_period >= 6) & ~amenorrheic

    wants_none = np.isin(codes["v312"], (6, 7)) | np.isin(wants, (2, 3)) | (wait == 94)
    soon = (wait == 93) | ((unit == 1) & (wait < 24)) | ((unit == 2) & (wait < 2))
    wish = np.where(pregnant, _wish(asked["un2"], asked["un4"]), codes["m10_1"])
    rules: list[tuple[np.ndarray, np.ndarray | int]] = [
        (codes["v312"] > 0, np.where(wants_none, 4, 3)),
        (
            pregnant | (amenorrheic & (since_birth < 24)),
            np.select([wish == 1, wish == 2, wish == 3], [7, 1, 2], 99),
        ),
        (~married & ~active, 8),
        (infecund, 9),
        (wants == 2, 2),
        (wants == 8, 1),
        ((wants == 1) & soon, 7),
        ((wants == 1) & (np.isin(wait, (95, 98)) | (wait <= 90)), 1),
    ]
    return np.select([fits for fits, _ in rules], [code for _, code in rules], 99)


def _doubt_questions(asked: _Questions, histories: Histories) -> None:
    """Doubt a questionnaire that is not the standard one."""
    file = asked.columns.name
    if "cp3" not in asked:
        text = phrase(
            "{file} lacks {question}, on whether she ever used a method, so fewer women count as "
            "unable to conceive. In one survey that raised unmet need by 7 points.",
            file=file,
            question=asked.key("cp3").upper(),
        )
        doubt(text)
    if "sb2u" not in asked:
        text = phrase(
            "{file} lacks {question}, on recent sex, so the need of unmarried women is mostly "
            "missed.",
            file=file,
            question=asked.key("sb2u").upper(),
        )
        doubt(text)
    if np.median(histories.interview) >= _ROUND_7_FROM and not asked.is_round_5:
        text = phrase(
            "{file} may be of round 7, but its questions are read as those of round 6. Compare "
            "need and use with the survey's report.",
            file=file,
        )
        doubt(text)
