"""A wall's energy and width, which turn units on and set the scale of length."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from ferrokin.errors import Fault, InputError, Key, shown, spelling
from ferrokin.interfaces import WallShape
from ferrokin.interfaces.abilities import FromWall, SiScales, has
from ferrokin.parameters import BAD, Checker, parameters_of
from ferrokin.parameters.scalars import is_number
from ferrokin.units import Scales, scales_from_width, to_si

# Each key's SI unit, and a usual value, which also stands in for a faulty one.
_KEYS = {"energy": ("J/m^2", 0.1), "width": ("m", 2e-9)}
_NO_UNITS = (
    "missing. It is a key of dimensionless cases. A case with units gives walls.energy and walls.width in its place, "
    'to draw its walls, or walls.domain_size, such as "1 um", to count them.'
)


class FromEnergyRatios(Protocol):
    """A potential that takes an energy for each class of wall. The method is called on its class."""

    def from_energy_ratios(self, ratios: Mapping[str, float]) -> Mapping[str, object]:
        """The further parameters that give each class this multiple of the energy of the first."""


def _is_zero(value: object, unit: str) -> bool:
    """Zero needs no unit."""
    if isinstance(value, str):
        return to_si(value, unit) == 0
    return is_number(value) and value == 0


def scales_for(length: float, material: Any) -> Scales:
    """The scales that make this length in metres π/2. Without a material they are provisional."""
    if material is None or material is BAD:
        return scales_from_width(length, {})
    if not has(material, SiScales):
        raise InputError("this model has no `si_scales`, so its cases must be dimensionless.", key="material.model")
    return scales_from_width(length, material.si_scales())


class WallUnits:
    """Reads `[walls]`. A case has units if that table gives `energy` or `width` with a unit.

    `energy` may be a table with an energy for each class of wall. `width` is always that of the first class.
    """

    def __init__(self, check: Checker, factory: Any, table: dict[str, Any], key: Key) -> None:
        self._check, self._factory, self._table, self._key = check, factory, table, key
        own = parameters_of(factory) if factory is not BAD else {}
        self._typed = Checker().match(table, _KEYS, key, strict=False)
        self._own = all(name in own for name in _KEYS)
        self._has_units = any(isinstance(table[typed], str) or name not in own for name, typed in self._typed.items())
        before = len(check.faults)
        self._si: dict[str, float] = {}
        # In J/m², by class of wall. None if there is one energy.
        self._energies: dict[str, float] | None = None
        if self._has_units:
            self._read_keys()
        self._sound = len(check.faults) == before
        check.also[key] = ["potential", *_KEYS]

    def _read_keys(self) -> None:
        for name, (_, usual) in _KEYS.items():
            value = self._table.get(self._typed.get(name, name))
            if name == "energy" and isinstance(value, dict):
                self._energies = {key: self._read(item, name, key) for key, item in value.items()}
                self._si[name] = usual
            else:
                self._si[name] = self._read(value, name)

    def _read(self, value: object, name: str, *within: str) -> float:
        unit, usual = _KEYS[name]
        try:
            if value is None:
                raise InputError("missing. A case with units gives both the energy and the width of its walls.")
            if name == "energy" and _is_zero(value, unit):
                if within:
                    raise InputError("one class of wall cannot be without energy. Give walls.energy = 0 for them all.")
                return 0.0
            if not isinstance(value, str):
                raise InputError(f'needs a unit, as in "{usual} {unit}". It cannot be {shown(value)}.')
            if not 1e-30 < (size := to_si(value, unit)) < 1e30:
                raise InputError(f"must be positive, and of a sensible size, not {shown(value)}.")
        except InputError as error:
            self._check.fault((*self._key, name, *within), *error.faults)
            return usual
        return size

    def scales(self, material: Any) -> Scales | None:
        """The scales, or None for a dimensionless case. Without a material they are provisional."""
        if not self._has_units:
            return None
        return scales_for(self._si["width"], material)

    def _dimensionless(self) -> tuple[float, float]:
        assert self._check.scales is not None
        scales = self._check.scales
        return self._si["energy"] / scales.factor("wall_energy"), self._si["width"] / scales.factor("length")

    def _energy_ratios(self, energies: dict[str, float], classes: Sequence[str]) -> dict[str, object] | None:
        """The potential's parameters for a table of energies, or None. This settles the energy of the first class."""
        key = (*self._key, "energy")
        before = len(self._check.faults)
        if not has(self._factory, FromEnergyRatios):
            self._check.fault(key, "this potential has no `from_energy_ratios`, so it takes one energy, not a table.")
            return None
        if not energies:
            self._check.fault(key, "the table is empty. Give an energy for each class of wall.")
            return None
        # The classes are unknown if the material has a fault.
        classes = classes or list(energies)
        typed = self._check.match(energies, classes, key)
        missing = [name for name in classes if name not in typed]
        if missing:
            self._check.fault(key, f"a table needs an energy for every class of wall. It lacks {', '.join(missing)}.")
        if len(self._check.faults) > before:
            return None
        self._si["energy"] = energies[typed[classes[0]]]
        ratios = {name: energies[typed[name]] / self._si["energy"] for name in classes}
        return dict(self._factory.from_energy_ratios(ratios))

    def _without_units(self) -> Any:
        """The potential, or BAD. Whoever leaves out one of its own keys has most likely meant a case with units."""
        faults, before = self._check.faults, len(self._check.faults)
        potential = self._check.build(self._factory, self._table, self._key)
        absent = [(*self._key, name) for name in parameters_of(self._factory) if not spelling(name, self._table)]
        for index in range(before, len(faults)):
            if faults[index].key in absent and parameters_of(self._factory)[str(faults[index].key[-1])].required:
                faults[index] = Fault(faults[index].key, _NO_UNITS)
        return potential

    def potential(self, classes: Sequence[str] = ()) -> Any:
        """The potential, or BAD. `classes` are the material's classes of wall, if they are known."""
        check = self._check
        if self._factory is BAD:
            return BAD
        if not self._has_units:
            return self._without_units()
        by_class: dict[str, object] | None = {}
        if self._energies is not None:
            by_class = self._energy_ratios(self._energies, classes)
        if by_class is None:
            return BAD
        energy, width = self._dimensionless()
        known: dict[str, object]
        if self._own:
            known = {"energy": energy, "width": width}
        elif energy == 0 and not getattr(self._factory, "obstacle", None):
            return check.fault((*self._key, "energy"), "can be 0 only with a potential of the multi-obstacle form.")
        elif has(self._factory, FromWall):
            known = dict(self._factory.from_wall(energy, width))
        else:
            return check.fault((*self._key, "potential"), "it has no `from_wall`, so its cases must be dimensionless.")
        table = {typed: value for typed, value in self._table.items() if typed not in self._typed.values()}
        for name, typed in check.match(table, known, self._key, strict=False).items():
            del table[typed]
            self._sound = False
            check.fault(
                (*self._key, name),
                f"is set by the wall's energy and width. Give {' and '.join(known)} for a dimensionless case, or "
                "energy and width for a case with units, and do not mix them.",
            )
        for name, typed in check.match(table, by_class, self._key, strict=False).items():
            del table[typed]
            self._sound = False
            check.fault((*self._key, name), "is set by the table of energies. Leave it out, or give one energy.")
        potential = check.build(self._factory, table, self._key, known | by_class)
        return potential if self._sound else BAD

    def confirm(self, shape: WallShape, name: str) -> None:
        """Refuse other keys that change the energy or width of the wall for which these were given."""
        if not self._has_units:
            return
        energy, width = self._dimensionless()
        if not (math.isclose(shape.energy, energy, rel_tol=1e-6) and math.isclose(shape.width, width, rel_tol=1e-6)):
            changes = f"its width {shape.width / width:.4g}"
            if energy:
                changes = f"its energy {shape.energy / energy:.4g} and {changes}"
            raise InputError(
                f"energy and width are those of the first class of wall, '{name}', but the "
                f"other keys make {changes} times that. Give that class g = 1.",
                key=self._key,
            )
