"""Read the pixels of a PNG or TIFF file, as a viewer shows them."""

import contextlib
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps, TiffImagePlugin, UnidentifiedImageError

from ferrokin.errors import InputError

MOST_PIXELS = 25_000_000
"""Every process holds the whole picture, at up to 50 bytes a pixel."""
_TOO_LARGE = f"the limit is {MOST_PIXELS:,} pixels. Crop it, or scale it down."
_OPAQUE = 128
# Tags of TIFF 6.0, and the values of theirs that matter here.
_BITS_PER_SAMPLE = 258
_PHOTOMETRIC, _WHITE_IS_ZERO = 262, 0
_COMPRESSION, _UNCOMPRESSED = 259, 1
_SAMPLE_FORMAT, _UNSIGNED, _SIGNED, _FLOAT = 339, (1,), (2,), (3,)
_PLANAR_CONFIGURATION, _SEPARATE_PLANES = 284, 2

_DOUBLE_LAYOUTS = {
    (b"II", 1, _FLOAT, 1, (64,), ()): ("F", "F;64F"),
    (b"MM", 1, _FLOAT, 1, (64,), ()): ("F", "F;64BF"),
}
"""NumPy and MATLAB write 64-bit floats. Pillow can decode those, but its table of TIFF layouts lacks them."""


@dataclass(frozen=True, eq=False)
class Pixels:
    """A picture, with its top row first.

    Attributes:
        values: (rows, columns, 1) if it is grey, in the file's own numbers. Otherwise (rows, columns, 3), to 255.
        known: (rows, columns): false where it is transparent, or holds no finite number.
    """

    values: np.ndarray
    known: np.ndarray


def read_pixels(path: Path, page: int | None) -> Pixels:
    """`page` counts from 1, and is needed only if the file holds several pictures."""
    if not path.is_file():
        raise InputError("there is no such file.")
    try:
        with _opened(path) as image:
            _turn_to(image, page)
            if image.width * image.height > MOST_PIXELS:
                raise InputError(f"it has {image.width} × {image.height} pixels, and {_TOO_LARGE}")
            return _pixels(image)
    except InputError:
        raise
    except Image.DecompressionBombError as error:
        raise InputError(f"it is too large: {_TOO_LARGE}") from error
    except UnidentifiedImageError as error:
        raise InputError(
            "this is no PNG or TIFF that can be read. Save it with 8 or 16 bits a channel, or as 32-bit floats."
        ) from error
    except Exception as error:  # a damaged picture can raise anything that its decoder does
        raise InputError(f"the picture is cut short or damaged ({error}).") from error


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Image.Image]:
    """The unread picture. Pillow's table of layouts serves the whole process, so it is left as it was found."""
    added = [layout for layout in _DOUBLE_LAYOUTS if layout not in TiffImagePlugin.OPEN_INFO]
    for layout in added:
        TiffImagePlugin.OPEN_INFO[layout] = _DOUBLE_LAYOUTS[layout]
    try:
        with (
            # Pillow warns about instruments' private tags, and about sizes that are refused here anyway.
            warnings.catch_warnings(action="ignore"),
            # Given a path, it maps the file into memory, and scrambles a TIFF whose tag turns it by 90°.
            path.open("rb") as file,
            Image.open(file, formats=["PNG", "TIFF"]) as image,
        ):
            yield image
    finally:
        for layout in added:
            del TiffImagePlugin.OPEN_INFO[layout]


def _turn_to(image: Image.Image, page: int | None) -> None:
    pages = getattr(image, "n_frames", 1)
    if page is None and pages > 1:
        raise InputError(f"it holds {pages} pictures. Choose one with `page`, counted from 1.")
    if page is not None:
        if page > pages:
            raise InputError(f"it has no page {page}: its last is {pages}.")
        image.seek(page - 1)


def _pixels(image: Image.Image) -> Pixels:
    tags: dict[int, object] = {}
    if isinstance(image, TiffImagePlugin.TiffImageFile):
        tags = dict(image.tag_v2)
        _check_layout(image)
    image.load()
    upright = ImageOps.exif_transpose(image) or image
    if upright.mode.startswith(("I", "F")):
        values = _deep_greys(np.asarray(upright), tags)
        return Pixels(values[:, :, None], np.isfinite(values))
    if upright.mode == "L" and tags.get(_SAMPLE_FORMAT) == _SIGNED:
        values = np.asarray(upright).view(np.int8)
        return Pixels(values[:, :, None], np.isfinite(values))
    colours = np.asarray(upright.convert("RGBA"))
    values = colours[:, :, :3]
    if (values == values[:, :, :1]).all():
        values = values[:, :, :1]
    return Pixels(values, colours[:, :, 3] >= _OPAQUE)


def _check_layout(image: TiffImagePlugin.TiffImageFile) -> None:
    """Refuse the layouts that Pillow decodes wrongly, with no error."""
    tags = image.tag_v2
    is_compressed = tags.get(_COMPRESSION, _UNCOMPRESSED) != _UNCOMPRESSED
    if tags.prefix == b"MM" and is_compressed and tags.get(_SAMPLE_FORMAT) in (_SIGNED, _FLOAT):
        raise InputError("signed numbers cannot be read from a compressed big-endian TIFF. Save it uncompressed.")
    bits = tags.get(_BITS_PER_SAMPLE, (1,))
    if tags.get(_PLANAR_CONFIGURATION) == _SEPARATE_PLANES and not is_compressed and len(bits) > 1 and bits[0] > 8:
        raise InputError(
            "channels of over 8 bits in separate planes cannot be read. Save it as a PNG, or as one channel."
        )


def _deep_greys(values: np.ndarray, tags: dict[int, object]) -> np.ndarray:
    """Above 8 bits, Pillow takes no note of unsigned numbers or of an inverted scale."""
    if tags and values.dtype == np.int32 and tags.get(_SAMPLE_FORMAT, _UNSIGNED) == _UNSIGNED:
        values = values.view(np.uint32)
    if tags.get(_PHOTOMETRIC) != _WHITE_IS_ZERO:
        return values
    if values.dtype.kind == "f":
        return -values
    return ~values
