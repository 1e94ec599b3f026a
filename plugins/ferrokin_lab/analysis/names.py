"""The names that a table or a picture may have in a folder."""

import re

from ferrokin.errors import InputError, shown

FRAME_PICTURE = re.compile(r"domains_(\d+)\.png")
FRACTIONS_PICTURE = "fractions.png"
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\.", re.IGNORECASE)
"""Windows takes these names for devices, whatever their suffix."""


def check_file_name(name: str, suffix: str) -> None:
    """Refuse a name that leads out of the folder, is hidden, or does not suit every file system."""
    if not (isinstance(name, str) and re.fullmatch(r"\w[\w.+-]{0,59}", name) and name.endswith(suffix)):
        raise InputError(
            f"must be a short name with no folder or space that ends in {suffix}, not {shown(name)}.", key="file"
        )
    if _DEVICE.match(name):
        raise InputError(f"{shown(name)} is the name of a device on Windows. Choose another.", key="file")
