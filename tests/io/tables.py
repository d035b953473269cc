"""A small made-up population, and ways to save it."""

import numpy as np
import openpyxl

AGES = [20, 21, 22, 23]
PER_1000 = [[350, 75, 0], [525, 115, 65], [565, 160, 135], [400, 215, 225]]
PROBABILITIES = np.array(PER_1000) / 1000
WOMEN = [[12500, 780, 0], [9100, 3020, 45], [6000, 4310, 990], [3400, 5200, 2150]]


def wide(values=PER_1000, header=("age", "0", "1", "2+"), write=str):
    """The rows of a table with ages down and parities across."""
    return [
        list(header),
        *([str(a), *map(write, row)] for a, row in zip(AGES, values, strict=True)),
    ]


def long(values=PER_1000, header=("age", "parity", "value"), labels=("0", "1", "2+")):
    """The rows of a table with one value in each."""
    return [list(header)] + [
        [str(age), label, str(value)]
        for age, row in zip(AGES, values, strict=True)
        for label, value in zip(labels, row, strict=True)
    ]


def with_cell(rows, row, column, text):
    rows = [list(cells) for cells in rows]
    rows[row][column] = text
    return rows


def save(path, rows, separator=",", encoding="utf-8", end="\n"):
    def cell(text):
        return f'"{text}"' if separator in text else text

    text = "".join(separator.join(map(cell, row)) + end for row in rows)
    path.write_bytes(text.encode(encoding))
    return path


def save_workbook(path, sheets):
    """Whole numbers are stored as numbers, as typing them into a spreadsheet would."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([int(c) if isinstance(c, str) and c.isdigit() else c for c in row])
    book.save(path)
    return path
