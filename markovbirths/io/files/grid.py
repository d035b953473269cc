from markovbirths.io.files.archives import ZIP
from markovbirths.io.files.document import Document as Grid
from markovbirths.io.files.document import open_documents as read_grids
from markovbirths.io.files.rows import Row

__all__ = [
    *("MOST_BYTES", "MOST_CELLS", "MOST_COLUMNS", "MOST_ROWS"),
    "ZIP",
    "Grid",
    "Row",
    "read_grids",
]
