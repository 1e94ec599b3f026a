"""Decode text files as editors, spreadsheets and instruments save them."""

import codecs
import os
import stat

from ferrokin.errors import InputError

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook or an Office document",
    b"\x1f\x8b": "compressed",
    b"{\\rtf": "rich text",
}


def read_text(path: str | os.PathLike[str], limit: int) -> str:
    """The text of a file of at most `limit` bytes, with every line ending as a line feed.

    The encoding is that of the byte-order mark; or else UTF-16 or UTF-8 if it fits; or else Windows-1252.

    Raises:
        InputError: The file is missing, too large, or not text. The message starts with the path.
    """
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
    # DOS programs end a file with Ctrl-Z, and some instruments pad it with zeros.
    text = _decode(data, path).rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(f"{path}: the file holds binary data. Save it as plain text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: str | os.PathLike[str]) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data[:4096])
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"{path}, line {line}: this is not valid {encoding.upper()}. Is it cut short?") from error
    # Code pages agree on digits and signs, so a wrong guess can spoil a name or a unit, but never a number.
    return data.decode("cp1252", "replace")


def _unmarked_utf16(head: bytes) -> str | None:
    """In UTF-16, every other byte of mostly Latin text is zero."""
    head = head.rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
