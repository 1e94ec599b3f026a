"""A reader of tables."""

import json
from dataclasses import dataclass
from pathlib import Path

from ferrokin import InputError
from ferrokin.text import read_text


@dataclass(frozen=True)
class JsonColumns:
    """A table as a JSON object of columns, such as {"Time (ms)": [0, 1], "Field y (kV/cm)": [0, 2]}."""

    file: Path

    suffixes = (".json",)

    def rows(self) -> list[tuple[object, ...]]:
        columns = json.loads(read_text(self.file, limit=2**28))
        if not isinstance(columns, dict) or not all(isinstance(column, list) for column in columns.values()):
            raise InputError("it must hold one object, with a list of numbers under each title.")
        if len({len(column) for column in columns.values()}) > 1:
            raise InputError("its columns differ in length.")
        return [tuple(columns), *zip(*columns.values(), strict=True)]
