"""Case files: a thin layer on `Simulation`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ferrokin.errors import Fault, InputError, key_name
from ferrokin.files import replacing
from ferrokin.simulation import Simulation, simulation_of
from ferrokin.units import Scales
from ferrokin_lab.case.document import apply_changes, assign, look_up, object_keys, parse_key, plain, read_document
from ferrokin_lab.case.tables import read_tables
from ferrokin_lab.examples import case_path
from ferrokin_lab.quantities import history_quantities

if TYPE_CHECKING:
    from ferrokin_lab.store.results import QuantityEntry

__all__ = ["Case", "read_case"]


class Case:
    """A checked case. Make one with `read_case` or `Case.from_dict`. It never changes, and it can be pickled.

    An object may stand in place of any table: a law, a load, a pattern or a process of your own. Such a case runs and
    is stored like a simulation that was composed in Python, so no case file can be written for it.

    Args:
        data: The tables of a case file, as a mapping.
        base: The folder that its paths are relative to.

    Attributes:
        end: The time at which the run ends, dimensionless.
        frames: The number of intervals between stored frames.
        scales: What its dimensionless numbers mean in SI. None if the case has no units.
        base: The folder that its paths are relative to.
        setup: Its checked parts, as plugins see them.

    Examples:
        >>> import ferrokin
        >>> case = ferrokin.read_case("plate").replace({"load.field.frequency": "10 Hz"})
        >>> case.get("load.field.frequency")
        '10 Hz'
    """

    def __init__(self, data: Mapping[str, Any], base: str | os.PathLike[str] = ".") -> None:
        if not isinstance(data, Mapping):
            raise InputError("a case must be a mapping of tables. `read_case` reads a file.")
        self._data, self.base = plain(data), Path(base).absolute()
        self.setup, self._schedule = read_tables(self._data, self.base)
        self.end: float = self._schedule.ends[-1]
        self.frames: int = len(self._schedule.frame_times()) - 1
        self.scales: Scales | None = self.setup.scales

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], base: str | os.PathLike[str] = ".") -> "Case":
        """A case from the tables of a case file. Paths are relative to the folder `base`.

        Raises:
            InputError: With every fault that is found.
        """
        return cls(data, base)

    def simulation(self) -> Simulation:
        """A new simulation at t = 0. This also checks that the machine can run it."""
        return simulation_of(self.setup)

    def replace(self, changes: Mapping[str, Any]) -> "Case":
        """A case with other values, such as `{"time.end": 3, "kinetics.90.mobility": 2}`.

        None removes a key. `"load.field[2]"` is the second entry of that list. A value may be an object, as in
        `{"kinetics.180": my_law}`, and a key may then name a field of that dataclass. `time.end` takes the place of
        `time.cycles`, and the other way round.
        """
        data = self.to_dict()
        apply_changes(data, changes)
        return Case(data, self.base)

    def to_dict(self) -> dict[str, Any]:
        """A copy of the tables, as they were given."""
        return plain(self._data)

    def get(self, key: str) -> Any:
        """A copy of the value that was given for a key, which is written as for `replace`. None if there is none.

        The field of a dataclass has a value even if that is only its default.
        """
        parts = parse_key(key)
        value = look_up(self._data, parts)
        if value is None:
            return None
        return plain(value, parts)

    @property
    def files(self) -> dict[str, Path]:
        """The files that its tables name, by their keys."""
        return {key_name(key): path for key, path in self.setup.files.items()}

    @property
    def quantities(self) -> list["QuantityEntry"]:
        """What its history will hold after the time and the fractions, as `run.json` lists it."""
        from ferrokin_lab.store.results import ResultUnits

        return [ResultUnits(self.scales).entry(quantity) for quantity in history_quantities(self.setup)]

    @property
    def objects(self) -> list[str]:
        """The keys under which it holds Python objects. If there are any, it cannot be written as a case file."""
        return [key_name(key) for key in object_keys(self._data)]

    def _check_writable(self) -> None:
        if self.objects:
            text = "is a Python object, which a case file cannot hold. Register its class, and give its table instead."
            raise InputError(*(Fault(key, text) for key in object_keys(self._data)))

    def to_toml(self) -> str:
        """The text of a case file. Its paths are as they were given."""
        import tomli_w

        self._check_writable()
        return tomli_w.dumps(self._data)

    def save(self, directory: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
        """Write `case.toml`, and copy the files that it names into `inputs/`, so that the folder stands alone.

        Returns:
            The path of `case.toml`.

        Raises:
            InputError: A file of one of these names is there already, and `overwrite` is not set.
        """
        import tomli_w

        from ferrokin_lab.store.frame_files import copy_input

        self._check_writable()
        folder, data = Path(directory), self.to_dict()
        copies: dict[Path, str] = {}
        for key, source in self.setup.files.items():
            name = f"inputs/{source.name}"
            # Some file systems ignore letter case.
            while source not in copies and name.casefold() in map(str.casefold, copies.values()):
                name = name.replace("/", f"/{len(copies) + 1}-")
            assign(data, key, copies.setdefault(source, name))
        due = {folder / name: source for source, name in copies.items()}
        due = {target: source for target, source in due.items() if not (target.exists() and target.samefile(source))}
        path = folder / "case.toml"
        if taken := [target for target in (path, *due) if target.exists() and not overwrite]:
            raise InputError(*(f"{target}: this file exists, and saving would overwrite it." for target in taken))
        for target, source in due.items():
            copy_input(source, target)
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(path, unique=True) as temporary:
            temporary.write_bytes(tomli_w.dumps(data).encode())
        return path

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Case) and (self._data, self.setup.files) == (other._data, other.setup.files)

    def __reduce__(self) -> tuple[Any, ...]:
        return Case, (self._data, self.base)

    def __repr__(self) -> str:
        return f"Case.from_dict({self._data!r}, base={str(self.base)!r})"


def read_case(path: str | os.PathLike[str], changes: Mapping[str, object] | None = None) -> Case:
    """Read and check a case file, or a shipped example.

    Args:
        path: The file, or an example's name such as `"laminate"`. A file of that name wins.
        changes: Other values, as for `Case.replace`. They are set before the case is checked.

    Raises:
        InputError: With every fault that is found, each under its key.

    Examples:
        Read a case, and make a variant of it with another number of frames:

        >>> import ferrokin
        >>> case = ferrokin.read_case("case.toml")
        >>> case.replace({"output.frames": 5}).frames
        5
    """
    file = case_path(path)
    data = read_document(file)
    apply_changes(data, changes or {})
    return Case(data, file.parent)
