"""How fast does a wall move under this force?"""

from typing import Protocol

import numpy as np


class KineticRelation(Protocol):
    """A kinetic law V(f). It needs no base class; the fields of a dataclass become keys of the case file.

    A law must dissipate, V(f) f ≥ 0, and must be odd if it serves a whole class of walls. It asks for more than the
    force by naming further arguments. They are filled even if they have a default.

    - `position`, (ndim, n): the middle of the wall, within the box.
    - `normal`, (ndim, n): the unit vector along which that force moves the wall, in the frame of the box.
    - `temperature`: one number, in kelvin.
    - `time`: one number.
    - Any field of the medium, such as `stress` or `electric_field`, at the middle of the wall: (components, n).
    - Any quantity that a process has in each cell, at the same place: (n,), or (components, n).

    All but the temperature are dimensionless.

    Examples:
        >>> class Layered:
        ...     def velocity(self, force, *, position):
        ...         return force * (2 + np.sin(position[0]))
    """

    def velocity(self, force: np.ndarray) -> np.ndarray:
        """The wall's speed at each force. `force` is one-dimensional, may be empty, and must not be changed."""
        ...
