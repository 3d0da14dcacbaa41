"""Problems as tables: CSV, TSV, xlsx and DataFrames. docs/spreadsheets.md describes the columns.

A file becomes a grid of cells (``delimited``, ``workbook``, ``frames``), the grid a ``table`` of named columns, and the
tables a problem (``demand``, ``members``, ``rates``, ``trade``, ``network``, ``rules``). On the way, ``totals``,
``magnitudes`` and ``review`` look for cells that can be read but were probably meant otherwise, and note them as
``doubts``.
"""

from ucfast.files.tables.layout import table_files, written_files
from ucfast.files.tables.reading import from_dataframes, read_demand, read_tables
from ucfast.files.tables.writing import write_folder, write_tables

__all__ = [
    "from_dataframes",
    "read_demand",
    "read_tables",
    "table_files",
    "write_folder",
    "write_tables",
    "written_files",
]
