"""The keys of `[initial]` for a picture, and for a frame of a stored run."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from annotated_types import Ge

from ferrokin import InitialArray, InputError

_PICTURES = (".png", ".tif", ".tiff")
_LOSSY_OR_RARE = (".jpg", ".jpeg", ".bmp", ".gif", ".webp")

Count = Annotated[int, Ge(1)]


@dataclass(frozen=True)
class PictureFile:
    """A PNG or TIFF picture of the starting domains. The keys are the attributes of `ferrokin.InitialPicture`."""

    file: Path
    smooth: bool = True
    variants: tuple[Count, ...] | dict[str, Count] = ()
    threshold: float | tuple[float, ...] | None = None
    page: Count | None = None

    suffixes = _PICTURES + _LOSSY_OR_RARE

    def start(self) -> InitialArray:
        if self.file.suffix.lower() not in _PICTURES:
            raise InputError(f"'{self.file.name}': a picture must be a PNG or a TIFF.", key="file")
        from ferrokin_tables.starts.picture import InitialPicture

        return InitialPicture(self.file, self.smooth, self.variants, self.threshold, self.page)


@dataclass(frozen=True)
class FrameFile:
    """A frame of a stored run, such as `out/frames/000010.h5`. With `smooth`, its walls are drawn anew."""

    file: Path
    smooth: bool = False

    suffixes = (".h5",)

    def start(self) -> InitialArray:
        from ferrokin_tables.starts.frame import InitialFrame

        return InitialFrame(self.file, self.smooth)
