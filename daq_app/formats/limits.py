"""Sizes past which a file is refused at once. Each is far above real use, and bounds memory or time."""

LINE_BYTES = 1_000_000
CHANNELS = 2_000
HEAD_BYTES = 1_000_000
"""The table must begin within this much text. The separator and the decimal mark are judged from it."""
TABLE_CELLS = 30_000_000
"""For a file that is read whole. A streamed log has no limit."""
HISTORY_POINTS = 10_000_000
DOCUMENT_BYTES = 16_000_000
"""A test, rig or material file."""
WORKBOOK_BYTES = 2_000_000_000
"""Unpacked."""
WORKBOOK_TEXT_BYTES = 50_000_000
"""Each part of a workbook other than a sheet, since those are held in memory."""

CHUNK_CELLS = 500_000
"""Not a limit on the file: about how many numbers a chunk of a binary file holds."""
