"""The case, as a report shows it."""

import contextlib
import json
import re
import tomllib
from collections.abc import Mapping

import tomli_w

from ferrokin.errors import InputError
from ferrokin.text import read_text
from ferrokin_lab.case.document import is_object
from ferrokin_lab.store import Run
from ferrokin_lab.store.case_keys import flattened
from ferrokin_lab.store.folder import CASE

_MOST_BYTES = 2**24


def case_text(tables: Mapping[str, object]) -> str:
    """A case file, with each list on one line. tomli-w escapes the line breaks within strings, so none is touched."""
    text = tomli_w.dumps({name: _without_objects(table) for name, table in tables.items()})
    text = re.sub(r"\[\n +", "[", text)
    text = re.sub(r",\n *\]", "]", text)
    return re.sub(r",\n +", ", ", text)


def _without_objects(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _without_objects(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_without_objects(item) for item in value]
    if is_object(value):
        return f"<the Python object {getattr(value, '__name__', type(value).__name__)}>"
    return value


def stored_case(run: Run) -> tuple[str, str]:
    """The text of the case that made a run, and a note on it. The case file may have been edited since."""
    keys = run._manifest.case
    if keys is None:
        return "", "This run was composed in Python, and no code is stored."
    with contextlib.suppress(InputError, ValueError, RecursionError):
        tables = tomllib.loads(read_text(run.directory / CASE, _MOST_BYTES))
        if dict(flattened(tables)) == keys:
            return case_text(tables), ""
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items()]
    return "\n".join(lines), f"The run's {CASE} was edited or is missing. These are the keys with which it ran."
