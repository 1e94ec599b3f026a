"""What the built-in field and ageing share."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Diagnostic, Dimension, Medium, Setup

FIELD = "electric_field"
ElectricField = Annotated[float, Dimension(FIELD)]


def polarizations(medium: Medium) -> np.ndarray:
    """The spontaneous polarisation of each variant over p₀, as (grains, variants, axes).

    Raises:
        InputError: The material has none.
    """
    if FIELD in medium.spans:
        table = medium.spontaneous[:, :, medium.spans[FIELD]]
        if table.any():
            return table / np.linalg.norm(table, axis=-1).max()
    raise InputError("this needs a ferroelectric, but the material's variants have no polarisation.")


def scheme_warnings(setup: Setup, cause: str) -> Iterator[Diagnostic]:
    """A warning if the scheme lets a field that varies within a wall deform it. `cause` names that field's source."""
    scheme = setup.rules.scheme
    if scheme.draws_walls and not scheme.thin_walls:
        text = (
            f'the field of {cause} varies within a wall, and under "{scheme.name}" it deforms the wall. The force that '
            'holds a wall can then be several times off. Use numerics.scheme = "thin-wall".'
        )
        yield Diagnostic("deformed-walls", text, "numerics.scheme")


def read_only(array: np.ndarray) -> np.ndarray:
    """The loop then knows the array by its identity, and neither copies it nor compares it with itself."""
    array.flags.writeable = False
    return array
