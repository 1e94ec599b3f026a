"""Annotations for parameters: their bounds, and the physical dimension that lets a case give them units."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Ge, Gt


@dataclass(frozen=True)
class Dimension:
    """Marks a parameter as a physical quantity. The object itself always holds the dimensionless value.

    `name` is length, time, speed, force, mobility, wall_energy, volume or energy, or any name in the energy model's
    `si_scales`, such as electric_field or stress. A film adds voltage and charge. It may also be a product or a
    quotient of those, such as `"stress/strain"`.

    Examples:
        >>> from typing import Annotated
        >>> Stiffness = Annotated[float, Dimension("stress/strain")]
    """

    name: str


@dataclass(frozen=True)
class Unit:
    """Marks a parameter that the object holds in this SI unit, such as a material's constant.

    A case file must give it as text with a unit. Python may also give the bare SI number.
    """

    symbol: str


Positive = Annotated[float, Gt(0)]
NonNegative = Annotated[float, Ge(0)]
Length = Annotated[float, Dimension("length")]
Time = Annotated[float, Dimension("time")]
Speed = Annotated[float, Dimension("speed")]
Force = Annotated[float, Dimension("force")]
Mobility = Annotated[float, Dimension("mobility")]
Volume = Annotated[float, Dimension("volume")]
"""Such as an activation volume. A `Force` times a `Volume` is an `Energy`."""
Energy = Annotated[float, Dimension("energy")]
"""In J or eV, such as an activation energy. An energy in a unit volume is a `Force`."""
