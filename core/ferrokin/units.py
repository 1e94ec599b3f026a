"""Quantities with units, and the scales that make them dimensionless."""

import functools
import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ferrokin.errors import InputError, shown, suggest
from ferrokin.metric import metric_unit
from ferrokin.quantities import Unit

__all__ = ["Scales", "Unit", "base_unit", "quantity_text", "range_text", "to_si"]

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
# pint evaluates arithmetic and drops commas, so it only ever sees names, brackets, products and small powers.
_TOKEN = r"(?:[^\W\d]++|[%)])(?:\^-?\d(?![\d.]))?|1(?=\s*/)|[(/* ]"
_UNIT = re.compile(f"(?:{_TOKEN})++")
_CELSIUS = ("°C", "degC", "celsius")
_USUAL_NAMES = {"(C/m^2)/m": "C/m^3", "(C/m^2)/(V/m)/s": "S/m"}
_DERIVED = {"volume": ("length*length*length", "m^3"), "energy": ("force*length*length*length", "J")}
"""Scales that follow from others, unless a model or a process has one of the same name."""
_BOLTZMANN = 1.380649e-23
_LONGEST_UNIT = 60
_LONGEST_QUANTITY = 100
_USUAL_FORCE = 1e8
"""In J/m³, and typical of boundaries in solids. Any scale serves a model whose energies are all parameters."""


def _plain(text: str) -> str:
    """Text as typed or pasted, in the characters that a keyboard has."""
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda power: "^" + power[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–·⋅", "--**"))
    return " ".join(text.split())


@functools.cache
def _registry() -> Any:
    import pint

    try:
        # Reading pint's definitions afresh takes as long as a small run.
        return pint.UnitRegistry(cache_folder=":auto:")
    except Exception:  # The cache may be damaged, half written or read-only.
        return pint.UnitRegistry()


def _unknown(unit: str) -> InputError:
    return InputError(f"{shown(unit)} is no unit that is known. Letter case counts: write kV/cm, MPa, nm, us.")


def _parsed(unit: str) -> Any:
    """One of this unit, as a quantity of pint."""
    text = _plain(unit).replace("**", "^")
    text = re.sub(r"\s*\^\s*(?:\(\s*(-?\d)\s*\))?", lambda power: "^" + (power[1] or ""), text)
    text = re.sub(r"(?<=[^\W\d])(?=-?\d)", "^", text)
    # A point between two symbols is a product, as in kV.cm-1.
    text = re.sub(r"(?<=\w)\.(?=[^\W\d])", "*", text)
    if text.startswith("/"):
        text = "1" + text
    text = text or "dimensionless"
    if len(text) > _LONGEST_UNIT or not _UNIT.fullmatch(text):
        raise _unknown(unit)
    try:
        return _registry().Quantity(1.0, _registry().parse_units(text))
    except Exception as error:  # pint's parser raises half a dozen unrelated types
        raise _unknown(unit) from error


def _ratio_in_pint(unit: str, si_unit: str) -> float | None:
    """None if there is no ratio."""
    given, registry = _parsed(unit), _registry()
    try:
        wanted = registry.Quantity(1.0, registry.parse_units(si_unit))
        if not given.is_compatible_with(wanted):
            return None
        # A scale with an offset, such as Fahrenheit's, has no ratio.
        if registry.Quantity(0.0, given.units).to(wanted.units).magnitude:
            return None
        return float(given.to(wanted.units).magnitude)
    except Exception as error:
        raise _unknown(unit) from error


@functools.lru_cache(maxsize=256)
def _ratio(unit: str, si_unit: str) -> float:
    """How many of `si_unit` make one `unit`."""
    given, wanted = metric_unit(_plain(unit)), metric_unit(si_unit)
    ratio = None
    if given is None or wanted is None or len(unit) > _LONGEST_UNIT:
        ratio = _ratio_in_pint(unit, si_unit)
    elif given.dimension == wanted.dimension:
        ratio = float(f"1e{given.decades - wanted.decades}")
    if ratio is None:
        raise InputError(f"{shown(unit)} has the wrong dimension. It must convert to {si_unit or 'a pure number'}.")
    if not 0 < ratio < math.inf:
        raise _unknown(unit)
    return ratio


def to_si(text: str, si_unit: str) -> float:
    """The number of `si_unit` in a quantity such as `"50 kV/cm"`.

    Raises:
        InputError: The text is no number followed by a unit, or the unit has another dimension.

    Examples:
        >>> round(to_si("50 kV/cm", "V/m"))
        5000000
    """
    match = None
    if len(text) <= _LONGEST_QUANTITY:
        match = _QUANTITY.fullmatch(_plain(text))
    if match and match[2].startswith(","):
        raise InputError(f"{shown(text)} has a comma in its number. Use a decimal point, and no thousands separator.")
    if not match or not match[2]:
        raise InputError(f'{shown(text)} must be a number and a unit, such as "2.5 {si_unit}".')
    if si_unit == "K" and match[2].replace(" ", "") in _CELSIUS:
        return float(match[1]) + 273.15
    value = float(match[1]) * _ratio(match[2], si_unit)
    if not math.isfinite(value):
        raise InputError(f"{shown(text)} is too large.")
    return value


def is_quantity(value: object) -> bool:
    """Whether a value is text that starts with a number and goes on, such as `"50 kV/cm"`. The unit is not checked."""
    if not isinstance(value, str) or len(value) > _LONGEST_QUANTITY:
        return False
    match = _QUANTITY.fullmatch(_plain(value))
    return bool(match and match[2])


def base_unit(text: str) -> str:
    """The SI base units of a quantity of any dimension, as `to_si` takes them.

    Raises:
        InputError: The text is no number followed by a unit.

    Examples:
        >>> base_unit("3 nm/h")
        'm/s'
    """
    match = _QUANTITY.fullmatch(_plain(text))
    if match is None:
        raise InputError(f"{shown(text)} must be a number and a unit.")
    return f"{_parsed(match[2]).to_base_units().units:~C}".replace("**", "^")


def base_value(text: str) -> float:
    """A quantity of any dimension, as a number of SI base units."""
    return to_si(text, base_unit(text))


def as_text(value: object) -> object:
    """A quantity of pint, from any registry, as the text that a case file would hold. Anything else is left alone.

    An array becomes a list. A pure number becomes a bare one, unless it has a unit such as the percent.
    """
    if not (hasattr(value, "magnitude") and hasattr(value, "units")):
        return value
    unit = f"{value.units:~C}"

    def each(number: object) -> object:
        if isinstance(number, list):
            return [each(item) for item in number]
        if not unit:
            return number
        return f"{number!r} {unit}"

    return each(getattr(value.magnitude, "tolist", lambda: value.magnitude)())


@dataclass(frozen=True)
class Scales:
    """What a dimensionless 1 means in SI, for each kind of quantity.

    The names are time, length, speed, force (on a unit area of wall), mobility and wall_energy, and those of
    the energy model's fields, conjugates and properties. Methods also take volume and energy, and products and
    quotients of names, such as `"stress/strain"` or `"1/time"`.

    Attributes:
        table: The SI value of 1, and its unit, by name.

    Examples:
        >>> scales = Scales({"time": (1e-9, "s")})
        >>> round(scales.parse("5 ns", "time"), 9), scales.factor("time"), scales.unit("time")
        (5.0, 1e-09, 's')
    """

    table: Mapping[str, tuple[float, str]]

    @classmethod
    def of(cls, material: Any, wall_width: str) -> "Scales":
        """The scales of a case with this energy model and this `walls.width`, such as `"2 nm"`.

        The length makes that wall π/2 wide, and the speed is 1 m/s. The model's `si_scales` gives the rest.
        """
        # `SiScales` itself refers to this class, so it cannot be imported here.
        if not hasattr(material, "si_scales"):
            raise InputError(f"the model {type(material).__name__} has no `si_scales`, so it cannot work with units.")
        return scales_from_width(to_si(wall_width, "m"), material.si_scales())

    def _entry(self, name: str) -> tuple[float, str]:
        if name in self.table:
            return self.table[name]
        factor, unit = 1.0, "1"
        terms = re.split(r"\s*([*/])\s*", f"*{name}")
        for sign, term in zip(terms[1::2], terms[2::2], strict=True):
            if term in ("", "1"):
                continue
            own_factor, own_unit = self._term(term)
            factor *= own_factor ** {"*": 1, "/": -1}[sign]
            if own_unit:
                unit += sign + re.sub(r".*[*/].*", r"(\g<0>)", own_unit)
        unit = re.sub(r"^1(\*|$)", "", unit).replace("1/(V/m)", "m/V")
        return factor, _USUAL_NAMES.get(unit, unit)

    def _term(self, name: str) -> tuple[float, str]:
        if name in self.table:
            return self.table[name]
        if name not in _DERIVED:
            raise InputError(f"there is no scale for '{name}'. {suggest(name, {*self.table, *_DERIVED})}")
        product, unit = _DERIVED[name]
        return self.factor(product), unit

    def thermal_energy(self, temperature: float) -> float:
        """k_B T for a temperature in kelvin, dimensionless as a parameter of the type `Energy` is."""
        return _BOLTZMANN * temperature / self.factor(_DERIVED["energy"][0])

    def factor(self, name: str) -> float:
        """The SI value of a dimensionless 1."""
        return self._entry(name)[0]

    def unit(self, name: str) -> str:
        """The SI unit, such as `"V/m"`. It is empty for a pure number, such as strain."""
        return self._entry(name)[1]

    def convert(self, values: Any, unit: str, name: str) -> Any:
        """A number or an array in `unit`, made dimensionless.

        Raises:
            InputError: The unit is unknown, or has another dimension than the quantity `name`.
        """
        if isinstance(values, list | tuple):
            import numpy as np

            values = np.array(values, float)
        return values * _ratio(unit, self.unit(name)) / self.factor(name)

    def parse(self, text: str, name: str) -> float:
        """A quantity such as `"50 kV/cm"`, made dimensionless exactly as in a case file."""
        return to_si(text, self.unit(name)) / self.factor(name)

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Plain data that JSON keeps exactly."""
        return {name: {"factor": factor, "unit": unit} for name, (factor, unit) in self.table.items()}

    @classmethod
    def from_dict(cls, data: Mapping[str, Mapping[str, Any]]) -> "Scales":
        """The inverse of `to_dict`."""
        return cls({name: (float(entry["factor"]), str(entry["unit"])) for name, entry in data.items()})

    def __hash__(self) -> int:
        return hash(frozenset(self.table.items()))


def scales_from_width(width: float, bulk: Mapping[str, tuple[float, str]]) -> Scales:
    """The scales for walls of this width in metres. `bulk` is what the energy model's `si_scales` returns."""
    if not 1e-30 < width < 1e30:
        raise InputError(f"a wall cannot be {width:g} m wide.")
    length, speed = width / (math.pi / 2), 1.0
    force = _USUAL_FORCE
    if "force" in bulk:
        force = float(bulk["force"][0])
    table = {
        "length": (length, "m"),
        "time": (length / speed, "s"),
        "speed": (speed, "m/s"),
        "force": (force, "J/m^3"),
        "mobility": (speed / force, "m/(s*Pa)"),
        "wall_energy": (force * length, "J/m^2"),
    }
    return Scales(table | {name: (float(factor), unit) for name, (factor, unit) in bulk.items() if name not in table})


def quantity_text(value: float, name: str, scales: Scales | None, digits: int = 6) -> str:
    """A dimensionless value of the quantity `name`, for a message: in SI with its unit, if there are scales.

    Examples:
        >>> quantity_text(2.0, "time", Scales({"time": (1e-9, "s")}))
        '2e-09 s'
    """
    if scales is None:
        return f"{value:.{digits}g}"
    return f"{value * scales.factor(name):.{digits}g} {scales.unit(name)}".rstrip()


def range_text(low: float, high: float, name: str, scales: Scales | None) -> str:
    """A range of dimensionless values of the quantity `name`, to five digits: in SI with its unit, if there are scales.

    Examples:
        >>> range_text(-1.0, 2.0, "time", Scales({"time": (1e-3, "s")}))
        '-0.001 to 0.002 s'
    """
    if scales is not None:
        low *= scales.factor(name)
    return f"{low:.5g} to {quantity_text(high, name, scales, 5)}"
