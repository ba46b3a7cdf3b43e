"""Other people's files, read into named columns with units."""

from daq_app.formats.options import ReadOptions
from daq_app.formats.reader import Log, open_log, read_table
from daq_app.formats.table import Channel, Column, Table

__all__ = ["Channel", "Column", "Log", "ReadOptions", "Table", "open_log", "read_table"]
