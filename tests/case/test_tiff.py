"""The numbers that come out of a TIFF, in each of its layouts."""

import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image

from ferrokin import InputError
from ferrokin_tables.starts.pixels import read_pixels

RAMP = np.arange(200).reshape(10, 20)
COLOURS = np.dstack([RAMP, 255 - RAMP, RAMP // 2]).astype(np.uint8)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.tif"


def tiff(strip, order="<", tags=()):
    """A grey TIFF of one strip and 10 × 20 pixels, written with no library."""
    tags = {256: 20, 257: 10, 258: 8, 259: 1, 262: 1, 273: 8, 278: 10, 279: len(strip), **dict(tags)}
    entries = b"".join(struct.pack(f"{order}HHIHH", tag, 3, 1, tags[tag], 0) for tag in sorted(tags))
    start = {"<": b"II", ">": b"MM"}[order] + struct.pack(f"{order}HI", 42, 8 + len(strip))
    return start + strip + struct.pack(f"{order}H", len(tags)) + entries + bytes(4)


def greys(path, page=None):
    values = read_pixels(path, page).values
    assert values.shape[2] == 1
    return values[:, :, 0].tolist()


@pytest.mark.parametrize(("compression", "compress"), [(1, bytes), (8, zlib.compress)])
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("dtype", ["i1", "i2", "u2", "u4", "i8", "f2", "f4", "f8"])
def test_a_tiff_gives_its_own_numbers(path, dtype, order, compression, compress):
    values = (RAMP - 100).astype(order + dtype)
    tags = {258: 8 * values.itemsize, 259: compression, 339: " uif".index(dtype[0])}
    path.write_bytes(tiff(compress(values.tobytes()), order, tags))
    assert greys(path) == values.tolist()


def test_doubles_keep_every_digit(path):
    values = 1 + 1e-12 * RAMP
    path.write_bytes(tiff(values.astype("<f8").tobytes(), tags={258: 64, 339: 3}))
    assert greys(path) == values.tolist()


def test_twelve_bits_are_packed(path):
    path.write_bytes(tiff(b"\x12\x3a\xbc" * 100, tags={258: 12}))
    assert greys(path) == [[0x123, 0xABC] * 10] * 10


def test_bits_in_reverse_order(path):
    path.write_bytes(tiff(b"\x80\x03" * 100, tags={266: 2}))
    assert greys(path) == [[0x01, 0xC0] * 10] * 10


def test_four_bits_are_stretched_to_255(path):
    path.write_bytes(tiff(b"\x1f" * 100, tags={258: 4}))
    assert greys(path) == [[17, 255] * 10] * 10


@pytest.mark.parametrize("compression", ["tiff_lzw", "packbits", "tiff_adobe_deflate"])
def test_compressions(path, compression):
    Image.fromarray((300 * RAMP).astype(np.uint16)).save(path, compression=compression)
    assert greys(path) == (300 * RAMP).tolist()


def test_jpeg(path):
    # JPEG keeps blocks of 8 × 8 equal pixels.
    values = np.array([[40, 200]], np.uint8).repeat(8, 0).repeat(8, 1)
    Image.fromarray(values).save(path, compression="jpeg", quality=100)
    assert greys(path) == values.tolist()


def test_a_fax(path):
    Image.fromarray(RAMP > 70).save(path, compression="group4")
    assert greys(path) == (255 * (RAMP > 70)).tolist()


@pytest.mark.parametrize("mode", ["RGB", "P", "CMYK"])
def test_colour_models(path, mode):
    Image.frombytes("RGB", (2, 1), b"\xff\0\0\0\xff\xff").convert(mode).save(path)
    assert read_pixels(path, None).values.tolist() == [[[255, 0, 0], [0, 255, 255]]]


@pytest.mark.parametrize("stored", [COLOURS * np.uint16(257), COLOURS / 255], ids=["16 bits", "floats"])
def test_deep_colours_in_separate_planes_and_tiles_of_a_bigtiff(path, stored):
    planes = stored.transpose(2, 0, 1)
    tifffile.imwrite(path, planes, photometric="rgb", planarconfig="separate", tile=(16, 16), bigtiff=True)
    assert np.array_equal(read_pixels(path, None).values, COLOURS)


@pytest.mark.parametrize(
    ("kind", "colour", "known"),
    [("unassalpha", [40, 80, 0], False), ("assocalpha", [50, 100, 0], False), ("unspecified", [40, 80, 0], True)],
)
def test_a_fourth_channel(path, kind, colour, known):
    stored = np.array([[[40, 80, 0, 204], [0, 0, 0, 127]]], np.uint8)
    tifffile.imwrite(path, stored, photometric="rgb", extrasamples=[kind])
    pixels = read_pixels(path, None)
    assert pixels.values[0, 0].tolist() == colour
    assert pixels.known.tolist() == [[True, known]]


@pytest.mark.parametrize("truncate", [False, True])
def test_an_imagej_stack(path, truncate):
    stack = np.array([RAMP, 2 * RAMP, 3 * RAMP], np.uint16)
    tifffile.imwrite(path, stack, imagej=True, truncate=truncate, byteorder=">")
    assert greys(path, 3) == (3 * RAMP).tolist()
    with pytest.raises(InputError, match="its last is 3"):
        read_pixels(path, 4)


@pytest.mark.parametrize(
    ("stored", "options", "lost"),
    [(RAMP, {}, 10), (RAMP, {"compression": "jpeg"}, 10), ([RAMP, RAMP], {}, 210)],
    ids=["plain", "jpeg", "stack"],
)
def test_a_file_that_is_cut_short_is_refused_in_one_message(path, caplog, stored, options, lost):
    tifffile.imwrite(path, np.array(stored, np.uint8), **options)
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(InputError, match="cut short"):
        read_pixels(path, None)
    assert not caplog.records


def test_refusals(path):
    path.write_bytes(tiff(bytes(200), tags={256: 5001, 257: 5000, 278: 5000}))
    with pytest.raises(InputError, match="the limit is 25,000,000 pixels"):
        read_pixels(path, None)
    tifffile.imwrite(path, COLOURS, photometric="minisblack", planarconfig="contig")
    with pytest.raises(InputError, match="several channels"):
        read_pixels(path, None)
    tifffile.imwrite(path, COLOURS - 100.0, photometric="rgb")
    with pytest.raises(InputError, match="no colours"):
        read_pixels(path, None)
