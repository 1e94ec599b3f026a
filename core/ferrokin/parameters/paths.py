"""Find the file that a case names."""

import os
from pathlib import Path

from ferrokin.errors import InputError, nearest, shown, spelling


def find_file(name: str | os.PathLike[str], base: Path) -> Path:
    """The file at a path relative to `base`. Backslashes and letter case are read as Windows reads them.

    Raises:
        InputError: There is no such file. The message has no key.
    """
    text = os.fspath(name)
    if any(character < " " for character in text):
        raise InputError(f"the path {shown(text)} holds a control character. Write / in place of each backslash.")
    try:
        path = base / os.path.expanduser(text)
        if not path.exists():
            path = _search(base / os.path.expanduser(text.replace("\\", "/")))
        if not path.is_file():
            raise InputError(f"'{path}' is not a file.")
        if not os.access(path, os.R_OK):
            raise InputError(f"there is no permission to read '{path}'.")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot look for {shown(text)}: {getattr(error, 'strerror', None) or error}.") from error
    return path


def find_folder(name: str | os.PathLike[str], base: Path) -> Path | None:
    """The folder at a path that is read as by `find_file`. None if there is none."""
    text = os.fspath(name)
    try:
        path = base / os.path.expanduser(text)
        if not path.exists():
            path = _search(base / os.path.expanduser(text.replace("\\", "/")))
        return path if text and path.is_dir() else None
    except (InputError, OSError, ValueError):
        return None


def _search(path: Path) -> Path:
    found = Path()
    for part in path.parts:
        if (found / part).exists():
            found /= part
            continue
        names = os.listdir(found) if found.is_dir() else []
        match = spelling(part, names)
        if match is None:
            alike = [name for name in names if Path(name).suffix.casefold() == Path(part).suffix.casefold()]
            likely = nearest(part, alike)
            hint = ""
            if likely is not None:
                hint = f"Did you mean '{likely}'? "
            if not part.isascii():
                hint += "If its accents look wrong here, save the case as UTF-8."
            raise InputError(f"there is no file '{path}'. {hint}".strip())
        found /= match
    return found
