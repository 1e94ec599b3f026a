"""Put pictures that are drawn already into a page."""

import base64
import io
from pathlib import Path

from ferrokin_lab.report.limits import CURVE_BYTES, DOMAIN_BYTES
from ferrokin_lab.report.page import PagePicture

_WEBP_QUALITY = 85
"""Labels stay sharp at this quality, and a picture of domains takes about a fifth of its PNG's room."""
_WEBP_EFFORT = 2
"""Out of 6. More takes much longer, and saves little."""


def _address(content: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def embedded(png: bytes, label: str, allowance: float) -> PagePicture:
    """A PNG as it is, or as WebP if it would take more than `allowance` bytes of the page."""
    address = _address(png, "png")
    if len(address) <= allowance:
        return PagePicture(label, address)
    from PIL import Image

    buffer = io.BytesIO()
    with Image.open(io.BytesIO(png)) as image:
        image.save(buffer, "webp", quality=_WEBP_QUALITY, method=_WEBP_EFFORT)
    return PagePicture(label, _address(buffer.getvalue(), "webp"), lossy=True)


def domain_picture(png: bytes, label: str, count: int) -> PagePicture:
    """One of the `count` pictures of a slider."""
    return embedded(png, label, DOMAIN_BYTES / count)


def curve_pictures(captions: dict[Path, str]) -> list[PagePicture]:
    """Those of the PNG files that exist, each with its caption."""
    paths = [path for path in captions if path.is_file()]
    return [embedded(path.read_bytes(), captions[path], CURVE_BYTES / len(paths)) for path in paths]
