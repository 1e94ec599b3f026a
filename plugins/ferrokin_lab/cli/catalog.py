"""The shipped example cases."""

import json
import re
from pathlib import Path

from ferrokin.errors import InputError, suggest
from ferrokin_lab.examples import EXAMPLES, examples, find_case
from ferrokin_lab.examples.jobs import JOBS, PAPER_PREFIX, REPLACED

__all__ = ["EXAMPLES", "example_text", "examples", "find_case", "find_example", "listing", "summary"]


def summary(path: Path) -> str:
    """An example's first comment line."""
    return path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")


def listing() -> str:
    """Every example on a line of its own, under the heading of its job."""
    summaries = {name: summary(path) for name, path in examples().items()}
    summaries |= {name: f"Start from {better} instead." for name, better in REPLACED.items()}
    groups = {
        **JOBS,
        "The experiments of Cheng and Kochmann": [name for name in summaries if name.startswith(PAPER_PREFIX)],
        "Older examples, which still run": list(REPLACED),
    }
    width = max(map(len, summaries))
    return "\n\n".join(
        "\n".join([f"{job}:", *(f"  {name:{width}}  {summaries[name]}" for name in names)])
        for job, names in groups.items()
    )


def find_example(name: str) -> Path:
    found = examples()
    if name.casefold() not in found:
        raise InputError(f"{name}: there is no such example. {suggest(name, found)}")
    return found[name.casefold()]


def example_text(name: str) -> str:
    """An example to copy elsewhere, so the data files that it names get their full paths."""
    text = find_example(name).read_text(encoding="utf-8")
    for path in EXAMPLES.absolute().glob("*.csv"):
        text = text.replace(f'= "{path.name}"', f"= {_ascii_string(str(path))}")
    return text


def _ascii_string(text: str) -> str:
    """As TOML. PowerShell garbles any other letter that it redirects to a file, such as one in a user's name."""
    return re.sub(r"[^ -~]", lambda match: f"\\U{ord(match[0]):08x}", json.dumps(text, ensure_ascii=False))
