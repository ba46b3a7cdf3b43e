"""Other people's files, read into named columns with units."""

from daq_app.formats.options import ReadOptions
from daq_app.formats.reader import read_table
from daq_app.formats.table import Channel, Column, Table

__all__ = ["Channel", "Column", "ReadOptions", "Table", "read_table"]
