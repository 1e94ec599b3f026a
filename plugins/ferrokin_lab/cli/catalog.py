"""The shipped example cases."""

import json
from pathlib import Path

from ferrokin.errors import InputError, suggest
from ferrokin_lab.examples import EXAMPLES, examples, find_case

__all__ = ["EXAMPLES", "example_text", "examples", "find_case", "find_example", "summary"]


def summary(path: Path) -> str:
    """An example's first comment line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def find_example(name: str) -> Path:
    found = examples()
    if name.casefold() not in found:
        raise InputError(f"{name}: there is no such example. {suggest(name, found)}")
    return found[name.casefold()]


def example_text(name: str) -> str:
    """An example to copy elsewhere, so the data files that it names get their full paths."""
    text = find_example(name).read_text(encoding="utf-8")
    for path in EXAMPLES.absolute().glob("*.csv"):
        text = text.replace(f'= "{path.name}"', f"= {json.dumps(str(path), ensure_ascii=False)}")
    return text
