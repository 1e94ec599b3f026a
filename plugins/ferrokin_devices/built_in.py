"""What the built-in field and ageing share."""

from typing import Annotated

import numpy as np

from ferrokin import InputError
from ferrokin.interfaces import Dimension, Medium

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


def read_only(array: np.ndarray) -> np.ndarray:
    """The loop then knows the array by its identity, and neither copies it nor compares it with itself."""
    array.flags.writeable = False
    return array
