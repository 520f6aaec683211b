"""Tables as people save them: one reader for field data, traces and stripeset files, and one CSV writer."""

from relsim.tables.reader import Table, TableReader, column_key, read_table
from relsim.tables.writer import write_csv

__all__ = ["Table", "TableReader", "column_key", "read_table", "write_csv"]
