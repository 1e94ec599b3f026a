"""From the keys of `[material]` to a symmetry and its constants."""

import dataclasses
import math
from dataclasses import dataclass

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic, suggest
from ferrokin_ferro.constants import Constants
from ferrokin_ferro.landau import Landau, linearise
from ferrokin_ferro.materials import LANDAU_SETS, MATERIALS, NAMES, ROOM_TEMPERATURE, UNIAXIAL
from ferrokin_ferro.overrides import (
    ELECTRIC,
    MissingConstants,
    complete,
    elastic_keys,
    elastic_letter,
    independent_values,
)
from ferrokin_ferro.sources import GIVEN, OWN_LANDAU, SOURCES, Source

_ROOM_RANGE = 15.0
"""In K. Further than this from room temperature, constants that ignore the temperature get a warning."""


@dataclass(frozen=True)
class Crystal:
    """A material's set of constants at one temperature, and those that the user replaces.

    Attributes:
        name: The material's name.
        symmetry: The name of its symmetry.
        base: The independent constants of the set. It is empty for a material of the user's own.
        given: The user's constants.
        origins: The sources of `base`.
        warnings: Warnings about the choice.
        from_landau: Whether `base` comes from a Landau set, and so follows the temperature.
    """

    name: str
    symmetry: str
    base: dict[str, float]
    given: dict[str, float]
    origins: tuple[Source, ...] = ()
    warnings: tuple[Diagnostic, ...] = ()
    from_landau: bool = False

    def constants(self, ndim: int) -> Constants:
        try:
            return complete(self.symmetry, self.base, self.given, ndim)
        except MissingConstants as error:
            missing = ", ".join(error.faults)
        if self.base:
            text = f"{self.name} has no mechanical constants, so with these it also needs {missing}."
            raise InputError(text, key="material.constants")
        own = f"For a {self.symmetry} material of your own in {ndim}D, material.constants must also give {missing}."
        if self.name in NAMES or self.symmetry != "tetragonal":
            raise InputError(own, key="material.constants")
        if not self.given:
            own = "A material of your own needs a whole and valid material.constants or material.landau."
        hint = suggest(self.name, NAMES)
        if self.name.casefold().startswith("pzt"):
            # The nearest spelling need not be the nearest composition.
            shipped = " and ".join(name for name in NAMES if name.startswith("PZT"))
            hint = f"The compositions that ship, as Zr/Ti, are {shipped}."
        raise InputError(f"unknown material '{self.name}'. {hint} {own}", key="material.name")

    def sources(self, ndim: int) -> dict[str, Source]:
        """The source of each constant that the crystal has."""
        constants = self.constants(ndim)
        own = {}
        if self.base:
            unchanged = complete(self.symmetry, self.base, {}, ndim)
            own = _known(unchanged, unchanged.components())
        found = {}
        for key, value in _known(constants, dataclasses.asdict(constants)).items():
            # One given constant can change others: every compliance depends on every stiffness.
            if key in self.given or key not in own or not math.isclose(value, own[key]):
                found[key] = GIVEN
            else:
                found[key] = next((source for source in self.origins if key in source.keys), self.origins[0])
        return found


def _known(constants: Constants, values: dict[str, float]) -> dict[str, float]:
    """These values, without the zeros that stand in for the mechanical constants of a crystal that has none."""
    return {key: value for key, value in values.items() if constants.elastic or key in ELECTRIC}


def find_crystal(
    name: str, symmetry: str | None, temperature: float, landau: Landau | None, given: dict[str, float]
) -> Crystal:
    """The crystal that these keys of `[material]` describe."""
    if landau is not None and name in (*MATERIALS, *UNIAXIAL):
        raise InputError(
            f"{name} has fixed constants. Give material.name as one of {', '.join(LANDAU_SETS)} to change its set, "
            "or as a name of your own.",
            key="material.landau",
        )
    if landau is None and name not in NAMES:
        return Crystal(name, symmetry or "tetragonal", {}, given)
    if landau is None and symmetry is None and name not in MATERIALS and _is_whole_tetragonal_set(given):
        # In version 0.1.0 these names stood for a user's own tetragonal crystal.
        text = (
            f"material.constants gives a whole tetragonal crystal, so the shipped {name} is not used. To change "
            "the shipped one, name its material.symmetry. To keep yours, give it another name."
        )
        return Crystal(name, "tetragonal", {}, given, warnings=(Diagnostic("own-crystal", text, "material.constants"),))
    if landau is not None or name in LANDAU_SETS:
        crystal = _from_landau(name, temperature, landau, given)
    else:
        crystal = _at_room_temperature(name, temperature, given)
    if symmetry not in (None, crystal.symmetry):
        raise InputError(
            f"{name} is {crystal.symmetry} at {temperature:g} K, not {symmetry}. Leave this key out, or give "
            "constants of your own under another name.",
            key="material.symmetry",
        )
    return crystal


def _is_whole_tetragonal_set(given: dict[str, float]) -> bool:
    keys = {field.name for field in dataclasses.fields(Constants)}
    return keys - {"s12", "s66"} <= given.keys() <= keys


def _from_landau(name: str, temperature: float, landau: Landau | None, given: dict[str, float]) -> Crystal:
    coefficients = LANDAU_SETS.get(name, Landau())
    origins: tuple[Source, ...] = SOURCES.get(name, ())
    if landau is not None:
        coefficients = coefficients.updated(landau)
        origins = (OWN_LANDAU,)
    phase, components = linearise(coefficients, temperature)
    warnings = []
    elastic = elastic_keys(given, elastic_letter(given))
    if [key[1:] for key in elastic] == ["11", "12", "44"]:
        text = (
            f"material.constants takes {', '.join(elastic)} as those of one {phase} variant, in its own axes. If "
            "they are those of the cubic phase, give them in material.landau."
        )
        warnings.append(Diagnostic("cubic-stiffness", text, "material.constants"))
    return Crystal(
        name, phase, independent_values(phase, components), given, origins, tuple(warnings), from_landau=True
    )


def _at_room_temperature(name: str, temperature: float, given: dict[str, float]) -> Crystal:
    warnings = []
    # Whoever gives p₀, which sets the force on a wall, has chosen the constants for the temperature.
    if abs(temperature - ROOM_TEMPERATURE) > _ROOM_RANGE and "p0" not in given:
        text = f"the constants of {name} are those of room temperature, not of {temperature:g} K."
        counterpart = f"{name.partition('-')[0]}-Landau"
        if counterpart in LANDAU_SETS:
            text += f" The constants of {counterpart} follow the temperature."
        else:
            text += " Give p0, and any others that differ, in material.constants."
        warnings.append(Diagnostic("room-temperature", text, "material.temperature"))
    if name in MATERIALS:
        return Crystal(name, "tetragonal", dataclasses.asdict(MATERIALS[name]), given, SOURCES[name], tuple(warnings))
    base = UNIAXIAL[name].given()
    # A set with one permittivity is isotropic, and stays so if that one is replaced.
    base.setdefault("kappa_a", given.get("kappa_c", base["kappa_c"]))
    return Crystal(name, "uniaxial", base, given, SOURCES[name], tuple(warnings))
