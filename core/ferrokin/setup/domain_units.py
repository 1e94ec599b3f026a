"""The mixture's domain size, which turns units on and sets the scale of length."""

from collections.abc import Mapping, Sequence
from typing import Any

from ferrokin.errors import InputError, Key, shown
from ferrokin.interfaces import WallShape
from ferrokin.interfaces.fine_domains import FineDomains
from ferrokin.parameters import Checker
from ferrokin.parameters.unscaled import Unscaled
from ferrokin.setup.wall_units import scales_for
from ferrokin.units import Scales, to_si

_OWN_KEYS = ("domain_size", "avrami")
_OF_DRAWN_WALLS = ("energy", "width", "z", "g", "h", "tau", "junctions")
_USUAL_SIZE = 1e-6
"""In metres. It stands in for a faulty one."""


def counts_walls(table: object) -> bool:
    """Whether `[walls]` is that of the mixture. A potential that is named may have keys of the same names."""
    if not isinstance(table, Mapping):
        return False
    typed = Checker().match(table, ["potential", *_OWN_KEYS], (), strict=False)
    return bool(typed) and "potential" not in typed


def as_table(domains: FineDomains) -> dict[str, object]:
    """An object from Python as its table, so that a size with a unit gives units in the same way."""

    def typed(size: object) -> object:
        if isinstance(size, Mapping):
            return {name: typed(each) for name, each in size.items()}
        return size.text if isinstance(size, Unscaled) else size

    return {"domain_size": typed(domains.domain_size), "avrami": domains.avrami}


class DomainUnits:
    """Reads the mixture's `[walls]`, as `WallUnits` reads that of drawn walls. A domain size with a unit gives units.

    Of a table of sizes, the least sets the scale, so that their order does not matter.
    """

    def __init__(self, check: Checker, table: Mapping[str, Any], key: Key) -> None:
        self._check, self._key = check, key
        drawn = Checker().match(table, _OF_DRAWN_WALLS, key, strict=False).values()
        for typed in drawn:
            text = "the mixture's walls are counted, and have no energy, width or profile. Leave this key out."
            check.fault((*key, typed), f"{text} To draw walls, leave out domain_size and avrami.")
        self._table = {typed: value for typed, value in table.items() if typed not in drawn}
        given = table.get(Checker().match(table, _OWN_KEYS, key, strict=False).get("domain_size", ""))
        sizes = list(given.values()) if isinstance(given, Mapping) else [given]
        self._size = min((self._read(size) for size in sizes if isinstance(size, str)), default=None)

    def _read(self, text: str) -> float:
        try:
            size = to_si(text, "m")
        except InputError:
            # `potential` reports it.
            return _USUAL_SIZE
        if size > 0 and not 1e-30 < size < 1e30:
            self._check.fault((*self._key, "domain_size"), f"must be of a sensible size, not {shown(text)}.")
        return size if 1e-30 < size < 1e30 else _USUAL_SIZE

    def scales(self, material: Any) -> Scales | None:
        """The scales, or None for a dimensionless case. Without a material they are provisional."""
        if self._size is None:
            return None
        return scales_for(self._size, material)

    def potential(self, classes: Sequence[str] = ()) -> Any:
        """The `FineDomains`, or BAD."""
        return self._check.build(FineDomains, self._table, self._key)

    def confirm(self, shape: WallShape, name: str) -> None:
        """No other key can change the domain size."""
