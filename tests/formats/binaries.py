"""Small binary files with known contents."""

import io

import numpy as np
from nptdms import ChannelObject, TdmsWriter
from openpyxl import Workbook


def rpc(points, kind="<i2", **changes):
    """Two channels of 12 points, in groups of 8, so that the last group is padded."""
    header = {"FORMAT": "BINARY_IEEE_BIG_END" if kind[0] == ">" else "BINARY", "NUM_HEADER_BLOCKS": 4, "NUM_PARAMS": 15}
    header |= {"DATA_TYPE": "FLOATING_POINT" if "f" in kind else "SHORT_INTEGER", "DELTA_T": 0.01, "CHANNELS": 2}
    header |= {"PTS_PER_FRAME": 4, "FRAMES": 3, "PTS_PER_GROUP": 8}
    header |= {"DESC.CHAN_1": "Axle", "UNITS.CHAN_1": "kN", "SCALE.CHAN_1": 0.5}
    header |= {"DESC.CHAN_2": "Stroke", "UNITS.CHAN_2": "mm", "SCALE.CHAN_2": 2} | changes
    records = b"".join(
        key.encode().ljust(32, b"\0") + str(value).encode().ljust(96, b"\0") for key, value in header.items()
    )
    groups = np.pad(points, ((0, 0), (0, 4))).reshape(2, 2, 8).swapaxes(0, 1)
    return records.ljust(2048, b"\0") + groups.astype(kind).tobytes()


def tdms(*segments):
    """Each segment is a list of (group, channel, values, properties)."""
    with TdmsWriter(data := io.BytesIO()) as writer:
        for segment in segments:
            writer.write_segment([ChannelObject(*channel) for channel in segment])
    return data.getvalue()


def xlsx(**sheets):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(data := io.BytesIO())
    return data.getvalue()
