"""A few variables of a Stata or SPSS file that has thousands.

Each row of a Stata file has the same width, so the wanted fields are viewed in place as the rows go
by. The layout is the one that Stata publishes under ``help dta``, in formats 113 to 119. pandas
reads the older formats, and any file in which a wanted variable is a date or a long text.
"""

import re
import struct
import warnings
from collections.abc import Collection
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd

from markovbirths.io.files.disk import decoded, reading_progress

ValueLabels = dict[str, dict[float, str]]

_BYTES_AT_ONCE = 2**22
_ROWS_AT_ONCE = 2**12
_CELLS_AT_ONCE = 2**25
# Each kind of number: its code before and from format 117, and the largest that is not missing.
_NUMBERS = {
    "i1": (251, 65530, 100),
    "i2": (252, 65529, 32_740),
    "i4": (253, 65528, 2_147_483_620),
    "f4": (254, 65527, np.nextafter(np.float32(2.0**127), 0)),
    "f8": (255, 65526, np.nextafter(2.0**1023, 0)),
}
_LONG_TEXT = 32768
_DATE = re.compile(r"%-?[td]")


class Variables(NamedTuple):
    """The `cells` and `labels` of some variables. See `Columns` for `letters`."""

    cells: pd.DataFrame
    labels: ValueLabels
    letters: dict[str, np.ndarray]


class SpssFile:
    """The `names` of an SPSS file's variables, and a way to `read` some."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._about = _readstat("sav", path, metadataonly=True)[1]
        self.names = list(map(_mended, self._about.column_names))

    def read(self, positions: list[int], as_letters: Collection[int] = ()) -> Variables:
        """The variables at some positions, which are in order."""
        names = [self._about.column_names[at] for at in positions]
        with reading_progress(self._path.stat().st_size, is_counted=False):
            cells, _ = _readstat(
                "sav", self._path, usecols=names, extra_date_formats=["MOYR6", "MOYR8"]
            )
        texts = cells.select_dtypes(exclude=["number", "datetime"]).map(_mended)
        return Variables(cells.assign(**texts), _labels_of(self._about, names), {})


class StataFile:
    """The same of a Stata file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            first = file.read(1)
            self._version = int(_field(file, b"release", 3)) if first == b"<" else first[0]
            if self._version >= 117:
                self._open_tagged(file)
            elif self._version >= 113:
                self._open_plain(file)
            else:
                with pd.read_stata(path, iterator=True, compression=None) as old:
                    self.names = list(old.variable_labels())

    def _open_plain(self, file: BinaryIO) -> None:
        self._order = ">" if file.read(3)[0] == 1 else "<"
        count, self._rows = struct.unpack(f"{self._order}HI", file.read(6))
        file.seek(81 + 18, 1)  # the file's label and its time
        numbers = {code: kind for kind, (code, _, _) in _NUMBERS.items()}
        self._kinds = [numbers.get(code, f"S{code}") for code in file.read(count)]
        self._name_width = 33
        self.names = _texts(file.read(33 * count), 33)
        file.seek(2 * (count + 1), 1)  # how it is sorted
        width = 12 if self._version == 113 else 49
        self._formats = _texts(file.read(width * count), width)
        self._label_sets = _texts(file.read(33 * count), 33)
        file.seek(81 * count, 1)  # the variables' labels
        while (note := struct.unpack(f"{self._order}BI", file.read(5)))[0]:
            file.seek(note[1], 1)
        self._data = file.tell()
        self._labels = self._data + self._rows * np.dtype(",".join(self._kinds)).itemsize

    def _open_tagged(self, file: BinaryIO) -> None:
        is_old = self._version == 117
        self._order = order = ">" if _field(file, b"byteorder", 3) == b"MSF" else "<"

        def whole(tag: bytes, size: int) -> int:
            return int.from_bytes(_field(file, tag, size), "big" if order == ">" else "little")

        count = whole(b"K", 4 if self._version == 119 else 2)
        self._rows = whole(b"N", 4 if is_old else 8)
        file.seek(whole(b"label", 1 if is_old else 2), 1)
        places = struct.unpack(f"{order}14Q", _field(file, b"map", 14 * 8))

        def section(place: int, tag: bytes, width: int) -> bytes:
            file.seek(places[place])
            return _field(file, tag, width * count)

        numbers = {code: kind for kind, (_, code, _) in _NUMBERS.items()} | {_LONG_TEXT: "V8"}
        codes = struct.unpack(f"{order}{count}H", section(2, b"variable_types", 2))
        self._kinds = [numbers.get(code, f"S{code}") for code in codes]
        self._name_width, width = (33, 49) if is_old else (129, 57)
        self.names = _texts(section(3, b"varnames", self._name_width), self._name_width)
        self._formats = _texts(section(5, b"formats", width), width)
        sets = section(6, b"value_label_names", self._name_width)
        self._label_sets = _texts(sets, self._name_width)
        self._data, self._labels = places[9] + len("<data>"), places[11] + len("<value_labels>")

    def read(self, positions: list[int], as_letters: Collection[int] = ()) -> Variables:
        """The variables at some positions, which are in order."""
        names = [self.names[at] for at in positions]
        if self._version < 113 or any(
            self._kinds[at] == "V8" or _DATE.match(self._formats[at]) for at in positions
        ):
            return self._by_pandas(names)
        starts = np.cumsum([0, *(int(kind[1:]) for kind in self._kinds)])
        fields = {"names": names, "formats": [self._order + self._kinds[at] for at in positions]}
        row = np.dtype(fields | {"offsets": starts[positions], "itemsize": starts[-1]})  # type: ignore[call-overload]
        with self._path.open("rb") as file:
            cells = self._read_rows(file, row)
            sets = self._read_label_sets(file, {self._label_sets[at] for at in positions})
        labels = {self.names[at]: sets.get(self._label_sets[at], {}) for at in positions}
        letters = {
            self.names[at]: _letters(cells.pop(self.names[at]))
            for at in as_letters
            if self._kinds[at].startswith("S")
        }
        cells |= dict.fromkeys(letters, np.arange(self._rows, dtype=np.int32))
        table = pd.DataFrame({name: _values(cells.pop(name)) for name in names}, copy=False)
        return Variables(table, labels, letters)

    def _read_rows(self, file: BinaryIO, row: np.dtype) -> dict[str, np.ndarray]:
        """The fields of `row`, from every row."""
        size, step = self._rows * row.itemsize, max(1, _BYTES_AT_ONCE // row.itemsize)
        if self._data + size > self._path.stat().st_size:
            raise EOFError("it has fewer rows than it says")
        cells = {name: np.empty(self._rows, row[name]) for name in row.names or ()}
        buffer = memoryview(bytearray(step * row.itemsize))
        file.seek(self._data)
        with reading_progress(size) as advance:
            for first in range(0, self._rows, step):
                rows = buffer[: min(step, self._rows - first) * row.itemsize]
                advance(file.readinto(rows))  # type: ignore[attr-defined]
                fields = np.frombuffer(rows, row)
                for name, column in cells.items():
                    column[first : first + step] = fields[name]
        return cells

    def _read_label_sets(self, file: BinaryIO, wanted: set[str]) -> ValueLabels:
        opening, closing = (len("<lbl>"), len("</lbl>")) if self._version >= 117 else (0, 0)
        sets, width = {}, opening + 4 + self._name_width + 3
        file.seek(self._labels)
        while len(head := file.read(width)) == width and not head.startswith(b"</value_labels>"):
            [size] = struct.unpack_from(f"{self._order}I", head, opening)
            table = file.read(size + closing)
            if (name := _text(head[opening + 4 : -3])) in wanted:
                [count] = struct.unpack_from(f"{self._order}I", table)
                starts, codes = np.frombuffer(table, f"{self._order}i4", 2 * count, 8).reshape(
                    2, -1
                )
                words = table[8 + 8 * count :]
                sets[name] = {
                    float(code): _text(words[start:])
                    for start, code in zip(starts, codes, strict=True)
                }
        return sets

    def _by_pandas(self, names: list[str]) -> Variables:
        options = {"columns": names, "convert_categoricals": False, "compression": None}
        rows = _CELLS_AT_ONCE // len(self.names)
        with (
            reading_progress(self._path.stat().st_size, is_counted=False),
            warnings.catch_warnings(action="ignore", category=UnicodeWarning),  # of labels
            pd.read_stata(self._path, chunksize=rows, **options) as chunks,
        ):
            cells = pd.concat(list(chunks))
        about = _readstat("dta", self._path, metadataonly=True)[1]
        return Variables(cells, _labels_of(about, names), {})


def _field(file: BinaryIO, tag: bytes, size: int) -> bytes:
    """The bytes after the next ``<tag>``, which is never far."""
    start = file.tell()
    file.seek(start + file.read(400).index(b"<%s>" % tag) + len(tag) + 2)
    return file.read(size)


def _values(stored: np.ndarray) -> np.ndarray | pd.Series:
    """A variable's texts, or its numbers with NaN for each kind of missing."""
    if stored.dtype.kind == "S":
        decode = _text if _letters(stored).max(initial=0) > 127 else bytes.decode
        texts = np.fromiter(map(decode, stored.tolist()), object, len(stored))
        return pd.Series(texts, dtype=object, copy=False)
    values = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    is_missing = values > _NUMBERS[values.dtype.str[1:]][2]
    if not is_missing.any():
        return values
    values = values.astype(np.result_type(values, np.float32))
    values[is_missing] = np.nan
    return values


def _letters(stored: np.ndarray) -> np.ndarray:
    """Texts as an array (row, letter). Whatever follows a text's closing zero is wiped."""
    letters = stored.view(np.uint8).reshape(len(stored), stored.itemsize)
    for first in range(0, len(letters), _ROWS_AT_ONCE):
        some = letters[first : first + _ROWS_AT_ONCE]
        if ((some[:, :-1] == 0) & (some[:, 1:] != 0)).any():
            some *= np.logical_and.accumulate(some != 0, axis=1)
    return letters


def _texts(data: bytes, width: int) -> list[str]:
    return list(map(_text, np.frombuffer(data, f"S{width}").tolist()))


def _text(data: bytes) -> str:
    """Text that ends at a zero."""
    return decoded(data.partition(b"\0")[0])


def _readstat(extension: str, path: Path, **options: Any) -> Any:
    import pyreadstat

    # Text is often not in the encoding that a file declares, but any bytes pass as Latin-1.
    return getattr(pyreadstat, f"read_{extension}")(str(path), encoding="LATIN1", **options)


def _labels_of(about: Any, names: list[str]) -> ValueLabels:
    labeled = about.variable_value_labels
    return {
        _mended(name): {code: _mended(label) for code, label in labeled.get(name, {}).items()}
        for name in names
    }


def _mended(cell: Any) -> Any:
    """Text that was read as Latin-1, read again as it was written."""
    is_sound = not isinstance(cell, str) or cell.isascii()
    return cell if is_sound else _text(cell.encode("latin-1", "replace"))
