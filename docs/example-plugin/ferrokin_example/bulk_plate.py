"""A sample."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from annotated_types import Gt

from ferrokin import Scales
from ferrokin.interfaces import Controls, Field, Length, Medium, Sample


@dataclass
class BulkPlate(Sample):
    """The box is a small part of a thick plate, whose electrodes are normal to the last axis. Its load is a voltage.

    Attributes:
        thickness: The distance between the electrodes. A positive voltage makes a field along the axis.
    """

    thickness: Annotated[Length, Gt(0)]

    def scales(self, scales: Scales) -> Scales:
        return Scales({**scales.table, "voltage": (scales.factor("electric_field*length"), "V")})

    def controls(self, medium: Medium) -> Controls:
        voltage = Field("voltage", load_key="voltage", conjugate="", kind="scalar", solved=False)
        field_of_unit_voltage = np.zeros((medium.components, 1))
        field_of_unit_voltage[medium.spans["electric_field"].stop - 1] = 1 / self.thickness
        return Controls(medium, (voltage,), field_of_unit_voltage)
