"""What a source calls its columns, and the notes that are taken while they are read."""

import re
from dataclasses import dataclass, field

from markovbirths.io.files.columns import Columns, among
from markovbirths.io.files.wide import Choice

LARGE_SURVEY = 200  # women, from which on an odd pattern is no longer chance
WOMEN_TO_A_SLIP = 500  # one in so many may have an impossible date, and is left out


@dataclass(frozen=True)
class Names:
    """A source's headers and units. Of several headers, messages ask for the first."""

    kind: str  # what to call such a file
    women_file: str  # how to ask for it, of someone who gave the births
    interview: tuple[str, ...]
    born: tuple[str, ...]
    weight: tuple[str, ...]
    children: tuple[str, ...]  # ever born
    clusters: tuple[str, ...]  # tried in turn, as are the strata and the sets of identifiers
    strata: tuple[str, ...]
    identifiers: tuple[tuple[str, ...], ...]
    birth: tuple[str, ...]  # the date, in a file with a row for each birth
    birth_number: tuple[str, ...] = ()
    child: str = ""  # a pattern for the columns of children's dates, whose group is their number
    child_header: str = ""
    factor: tuple[str, ...] = ()  # all women over ever-married women
    survey: tuple[str, ...] = ()  # what tells one survey from another
    union: tuple[str, ...] = ()  # 1 for the married, and 2 for those who were
    others: tuple[str, ...] = ()  # for the adapter
    weight_unit: float = 1  # what is written for a weight of 1
    factor_unit: float = 1
    country: str = ""  # the letters of one whose own calendar the dates are in
    late_codes: bool = True  # whether 2050 is a month code, and not a year
    is_published: bool = True  # by a survey program, so that it is recent and should have weights

    def of_women(self, keys: list[str]) -> Choice | None:
        """What to read from a file of women, if `keys` has the two dates that it needs."""
        interview, born = among(keys, self.interview), among(keys, self.born)
        if not (interview and born):
            return None
        children = [key for key in keys if self.child_number(key) is not None]
        main = [*interview, *born, *children, *among(keys, self.weight + self.children)]
        others = self.clusters + self.strata + self.factor + self.survey + self.union + self.others
        return Choice(main, among(keys, others + sum(self.identifiers, ())))

    def of_births(self, keys: list[str]) -> Choice | None:
        """What to read from a file of births, if `keys` has their date."""
        main = among(keys, self.birth + self.birth_number + sum(self.identifiers, ()))
        her_dates = among(keys, [self.interview[0], self.born[0]])
        return Choice(main, her_dates) if among(keys, self.birth) else None

    def child_number(self, key: str) -> int | None:
        """The number in the key of a column of children's dates."""
        found = re.fullmatch(self.child, key.replace("_", "")) if self.child else None
        return int(found[1]) if found else None


# What an adapter returns: the names that fit this file, the women, and any file of births.
Adapted = tuple[Names, Columns, Columns | None]


@dataclass
class Notes:
    """The few words of each step for the line on how a survey was read, and what to warn of."""

    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    caveats: list[str] = field(default_factory=list)

    def doubt(self, remark: str, warning: str) -> None:
        """Note both, unless the warning is empty, as `Columns.about` is where nothing is wrong."""
        if warning:
            self.remarks.append(remark)
            self.warnings.append(warning)
