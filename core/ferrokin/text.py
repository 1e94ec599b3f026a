"""Decode text files as editors, spreadsheets and instruments save them."""

import math
import os
import stat

from ferrokin.errors import InputError

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
"""Given a free choice, the library takes `µs` for Chinese. Latin-1 admits the five bytes that Windows-1252 lacks."""
_RANKS = {"utf_8": 0, "cp1252": 1, "latin_1": 2}
_NOT_TEXT = {
    b"\x93NUMPY": "a binary array",
    b"\x89PNG": "a picture",
    b"\x89HDF": "binary HDF5",
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook or an Office document",
    b"\x1f\x8b": "compressed",
    b"{\\rtf": "rich text",
}


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """The text of a file of at most `limit` bytes, with every line ending as a line feed.

    The file may be in UTF-8, UTF-16, UTF-32 or Windows-1252. Without a byte-order mark, the likeliest is taken.

    Args:
        path: The file.
        limit: The largest size that is accepted, in bytes.

    Raises:
        InputError: The file is missing, too large, or not text. The message starts with the path.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("unit.txt").write_bytes("µs".encode("utf-16"))
        >>> read_text("unit.txt", limit=100)
        'µs'
    """
    from charset_normalizer import from_bytes

    try:
        # Opening a pipe would wait for ever.
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise InputError(f"{path}: this is not a file.")
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > limit:
                raise InputError(f"{path}: the file has {size:,} bytes, and the most that is read is {limit:,}.")
            data = file.read(size)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}.") from error
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path}: the file is {kind}. Save it as plain text.")
    # A table of numbers is no prose, so no text is too messy and no language counts. Only the start is judged, since
    # the end may be padding.
    matches = from_bytes(
        data,
        cp_isolation=_ENCODINGS,
        steps=1,
        threshold=math.inf,
        language_threshold=math.inf,
        preemptive_behaviour=False,
    )
    # The library's own ranking takes many a table in UTF-8 for Windows-1252. UTF-16 read byte by byte holds zeros.
    match = min(matches, key=lambda each: ("\0" in str(each).rstrip("\0"), _RANKS.get(each.encoding, 3)), default=None)
    # DOS programs end a file with Ctrl-Z, and some instruments pad it with zeros.
    text = str(match).rstrip("\x1a\0").replace("\ufeff", "")
    if match is None or "\0" in text:
        raise InputError(f"{path}: the file holds binary data, or is cut short. Save it as plain text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
