"""What all stored files share: the version of the format, JSON text, and the error for damage."""

import json
from pathlib import Path

from ferrokin.errors import InputError
from ferrokin.files import replacing

FORMAT_VERSION = 3


class DamagedFile(InputError):
    """A stored file that is missing, or does not hold what was written."""


def check_version(path: Path, version: object) -> int:
    """The version of a file's format. One that came after this program is refused."""
    if type(version) is not int or version < 1:
        raise DamagedFile(f"{path}: damaged: it has no format version.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this ferrokin reads versions up to {FORMAT_VERSION}. "
            "Upgrade ferrokin."
        )
    return version


def to_json(data: object, indent: int | None = None) -> bytes:
    """ASCII text that keeps every float exactly."""
    return json.dumps(data, indent=indent, default=lambda value: value.tolist()).encode()


def write_whole(path: Path, content: bytes) -> None:
    """Write or replace a small file. A process that is killed leaves the old file or the new one, never half of it.

    Args:
        path: The file.
        content: All that it is to hold.
    """
    with replacing(path) as temporary:
        temporary.write_bytes(content)
