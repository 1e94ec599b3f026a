"""The shipped examples, which lie beside this file, and how one is found by its name."""

import os
import tomllib
import warnings
from pathlib import Path

from ferrokin.diagnostics import Diagnostic
from ferrokin.errors import FerrokinWarning, InputError, suggest

EXAMPLES = Path(__file__).parent


def examples() -> dict[str, Path]:
    """The path of each example, by name."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"), key=lambda path: path.stem)}


def _has_same_keys(first: Path, second: Path) -> bool:
    try:
        return tomllib.loads(first.read_text("utf-8-sig")) == tomllib.loads(second.read_text("utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return False


def _warn_of_namesake(name: str, example: Path) -> None:
    """A user who has a case file of the example's name may have meant that one."""
    own = Path(f"{name}.toml")
    if os.path.isfile(own) and not _has_same_keys(own, example):
        message = (
            f"'{name}' is the shipped example, which differs from the {own} in this folder. For that, write {own}."
        )
        # The level is that of the caller of `read_case`.
        warnings.warn(FerrokinWarning(Diagnostic("namesake", message)), stacklevel=5)


def find_case(name_or_path: str | os.PathLike[str]) -> Path:
    """A case file, or else the shipped example of that name. A folder never hides an example."""
    name = os.fspath(name_or_path)
    if os.path.exists(name) and not os.path.isdir(name):
        return Path(name)
    found = examples()
    if name.casefold() in found:
        _warn_of_namesake(name, found[name.casefold()])
        return found[name.casefold()]
    if os.path.isdir(name):
        raise InputError(f"{name}: is a folder, not a case file. To go on with a run, use `ferrokin resume`.")
    nearby = []
    if os.path.isdir(Path(name).parent):
        nearby = [str(path) for path in Path(name).parent.glob("*.toml")]
    raise InputError(f"{name}: there is no such case file or example. {suggest(name, [*nearby, *found])}")


def case_path(name_or_path: str | os.PathLike[str]) -> Path:
    """As `find_case` for a bare name. Anything with a folder or a suffix is a path, whose reader says what is wrong."""
    path = Path(name_or_path)
    if path.suffix or os.fspath(name_or_path) != path.name:
        return path
    return find_case(path)
