import numpy as np
import pytest

from drivers.camera.pixels import OneShape, to_grey
from drivers.contracts import DeviceError

RED_AS_GREY = 76  # 0.299 of 255, by ITU-R BT.601


@pytest.mark.parametrize(("name", "bits"), [("Mono8", 8), ("Mono10", 10), ("Mono12p", 12), ("Mono16", 16)])
def test_full_scale_is_white_at_any_depth(name, bits):
    values = np.array([0, 2 ** (bits - 1), 2**bits - 1], np.uint8 if bits == 8 else np.uint16)
    grey = to_grey(values, name, 1, 3)
    assert grey.tolist() == [[0, 128, 255]]
    assert not np.shares_memory(grey, values)


@pytest.mark.parametrize(("name", "red"), [("RGB8", [255, 0, 0]), ("BGR8", [0, 0, 255]), ("BGRa8", [0, 0, 255, 9])])
def test_colours_are_weighted_in_their_order(name, red):
    assert to_grey(np.array(red, np.uint8), name, 1, 1) == RED_AS_GREY


@pytest.mark.parametrize(("tile", "row", "column"), [("RG", 0, 0), ("GR", 0, 1), ("GB", 1, 0), ("BG", 1, 1)])
def test_a_bayer_mosaic_is_read_from_its_first_pixel(tile, row, column):
    mosaic = np.zeros((8, 8), np.uint16)
    mosaic[row::2, column::2] = 4095
    assert np.abs(to_grey(mosaic.ravel(), f"Bayer{tile}12", 8, 8).astype(int) - RED_AS_GREY).max() <= 1


def test_row_padding_is_cut_off():
    assert to_grey(np.array([1, 2, 9, 3, 4, 9], np.uint8), "Mono8", 2, 2).tolist() == [[1, 2], [3, 4]]


def test_a_short_buffer_is_refused():
    with pytest.raises(DeviceError, match="2 values"):
        to_grey(np.zeros(2, np.uint8), "Mono8", 2, 2)


def test_a_change_of_size_is_refused_until_it_is_undone():
    shape = OneShape()
    shape.require((300, 800))
    with pytest.raises(DeviceError, match="800 × 300 to 640 × 480"):
        shape.require((480, 640))
    shape.require((300, 800))
