"""What all pictures share: colours, units, figures and PNG files."""

import contextlib
import io
import math
import os
import struct
import sys
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ferrokin.files import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure
    from matplotlib.text import Text

PALETTE = ("#0072B2", "#8CCDF4", "#D55E00", "#F2DC30", "#303030", "#F4F4F4")
"""A dark and a light colour for each axis, so that opposite variants differ in lightness and axes in hue.

The hues lie along blue to yellow, which red-green colour blindness keeps.
"""
INERT = (214, 196, 222)
"""Of inert regions, as red, green and blue of 255. Greys are taken by the variants along z, and gold by electrodes."""
LONG_PALETTE = (*PALETTE, "#641E64", "#9CC664", "#802C10", "#C68E80", "#102C9C", "#9C8EAA")
"""For up to twelve variants, each with a place in the legend. The further colours were chosen to lie as far from all
others as they can, in normal vision and in each kind of colour blindness.
"""
CURVE_COLOURS = (PALETTE[0], PALETTE[2], "#009E73", "#CC79A7", "#E69F00", "#56B4E9", PALETTE[4])
"""The colours of the curves on one pair of axes, in the order in which they are drawn."""

_PREFIXES = dict(zip(range(-15, 13, 3), ("f", "p", "n", "µ", "m", "", "k", "M", "G", "T"), strict=True))
_PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_PNG_RGB = bytes([8, 2, 0, 0, 0])
"""The end of a PNG file's header: eight bits a channel, RGB, the standard compression and filters, no interlacing."""
_USUAL_TICKS = 7


def load_matplotlib() -> None:
    """Import matplotlib, even if MPLBACKEND names a backend that is not installed, which would stop the import.

    A notebook sets that variable for every program that it starts, in whatever environment. Pictures in files need
    no backend. One that is installed stays chosen.
    """
    backend = os.environ.get("MPLBACKEND")
    if not backend or "matplotlib" in sys.modules:
        return
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


def variant_colours(count: int) -> np.ndarray:
    """RGB for each variant, (count, 3). Beyond the palette colours cannot all differ, so pictures add numbers."""
    load_matplotlib()
    import matplotlib

    if count <= len(LONG_PALETTE):
        return matplotlib.colors.to_rgba_array(LONG_PALETTE[:count])[:, :3]
    golden = (np.arange(count) * (math.sqrt(5) - 1) / 2) % 1
    return matplotlib.colormaps["viridis"](0.15 + 0.85 * golden)[:, :3]


def prefixed(largest: float, unit: str) -> tuple[float, str]:
    """The divisor and the prefixed unit that bring `largest` between 1 and 1000.

    A bare number keeps its size, and a long time stays in seconds.
    """
    if not unit or not 0 < largest < math.inf:
        return 1.0, unit
    power = min(max(3 * math.floor(math.log10(largest) / 3 + 1e-9), -15), 12)
    if unit == "s":
        # Nobody reads kiloseconds.
        power = min(power, 0)
    return 10.0**power, _PREFIXES[power] + unit


def axis_label(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def plain(text: "Text") -> "Text":
    """Show a label as it is written: a user's `$` or `_` is no formula."""
    text.set_parse_math(False)
    text.set_usetex(False)
    return text


def figure_size(count: int) -> tuple[float, float]:
    """The inches of a figure with so many axes in a row."""
    return 2.4 + 3.6 * count, 4.2


def new_axes(count: int = 1) -> Any:
    """Axes on a new pyplot figure, which a notebook or `pyplot.show` will display. A list if `count` > 1.

    Examples:
        >>> left, right = new_axes(2)
    """
    load_matplotlib()
    from matplotlib import pyplot

    axes = pyplot.subplots(1, count, figsize=figure_size(count), layout="constrained")[1]
    return axes if count == 1 else list(axes)


def bare_figure(width: int, height: int) -> "Figure":
    """A figure of so many pixels, unknown to pyplot, that runs no layout pass."""
    load_matplotlib()
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    # The hair of excess keeps a rounding error from costing a pixel.
    figure = Figure(((width + 0.01) / 100, (height + 0.01) / 100), dpi=100)
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def prepare_ticks(axis: "Axis") -> None:
    """Make an axis's ticks before its limits are known. That is much of the work of drawing it."""
    axis.get_major_ticks(_USUAL_TICKS)


def pixels(figure: "Figure") -> np.ndarray:
    """What a bare figure last drew, as RGB."""
    canvas: Any = figure.canvas
    rgba = np.asarray(canvas.buffer_rgba())
    return np.stack([rgba[..., channel] for channel in range(3)], axis=-1)


def paste(canvas: np.ndarray, ax: "Axes", image: np.ndarray) -> None:
    """Fill the inside of the axes with an image's nearest pixels. `imshow` takes ten times as long."""
    left, bottom, right, top = np.rint(ax.bbox.extents).astype(int)
    rows = (np.arange(top - bottom) + 0.5) * image.shape[0] / (top - bottom)
    columns = (np.arange(right - left) + 0.5) * image.shape[1] / (right - left)
    packed = np.ascontiguousarray(image).view(np.uint32)[..., 0]
    canvas.view(np.uint32)[::-1, :, 0][bottom:top, left:right] = packed.take(rows.astype(int), 0).take(
        columns.astype(int), 1
    )


def _png_chunk(kind: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + kind + content + struct.pack(">I", zlib.crc32(kind + content))


def png_bytes(image: np.ndarray) -> bytes:
    """An RGB image, (rows, columns, 3) of uint8, as a PNG file's contents."""
    if image.dtype != np.uint8 or image.shape[2:] != (3,) or not image.size:
        from PIL import Image

        buffer = io.BytesIO()
        Image.fromarray(image).save(buffer, "png", compress_level=1)
        return buffer.getvalue()
    # Pillow tries every filter on each row. That takes twice as long as the compression, and flat colours gain little.
    height, width, _ = image.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)
    rows[:, 1:] = image.reshape(height, -1)
    header = _png_chunk(b"IHDR", struct.pack(">II", width, height) + _PNG_RGB)
    return _PNG_SIGNATURE + header + _png_chunk(b"IDAT", zlib.compress(rows.data, 1)) + _png_chunk(b"IEND", b"")


def write_png(image: np.ndarray, path: Path) -> Path:
    """Write a picture atomically. It can be drawn again, so this does not wait for the disk."""
    with replacing(path, durable=False) as temporary:
        temporary.write_bytes(png_bytes(image))
    return path
