"""Readers for everything that a user hands in: text, study files and tables."""

from upframe._tables.arrays import as_meant
from upframe._tables.cells import as_id
from upframe._tables.documents import read_document
from upframe._tables.headers import Reading
from upframe._tables.sources import is_table_file, read_table
from upframe._tables.table import Table
from upframe._tables.text import read_text

__all__ = [
    "Reading",
    "Table",
    "as_id",
    "as_meant",
    "is_table_file",
    "read_document",
    "read_table",
    "read_text",
]
