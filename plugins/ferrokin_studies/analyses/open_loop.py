"""Say that the last loop of a run does not close, so that its figures are not those of a steady cycle."""

import numpy as np

from ferrokin import Run
from ferrokin_studies.analyses.hysteresis import Roles, along, at_rows, cycle_rows, field_line
from ferrokin_studies.analyses.pulse_train import PulseTrain
from ferrokin_studies.values import si_factor

_WIDEST_OPENING = 0.1
"""As a share of the swing of P. The loss is off by about half of this share."""
_LEAST_OPENING = 0.01
"""As a share of the spontaneous polarisation. Walls that only creep a little make no loop to speak of."""
_LEAST_CREST = 0.1
"""As a share of the field's range. A field of one sign, as in a train of pulses, is not meant to bring P back."""


def why_open(run: Run) -> str | None:
    """The text of a warning if P does not come back in the last cycle of an alternating field, or else None.

    P is judged, and not the gap, because the fractions of many grains average to the same values in any state.
    """
    cycles, order = cycle_rows(run), Roles.of(run).order
    if not (cycles and order):
        return None
    line = field_line(run)
    if line is None:
        return None
    axis, field = line[0], at_rows(line[1], cycles[-1])
    if min(field.max(), -field.min()) < _LEAST_CREST * np.ptp(field):
        return None
    polarization = at_rows(along(run.history, order, axis), cycles[-1])
    opening, swing = abs(polarization[-1] - polarization[0]), np.ptp(polarization)
    if opening <= max(_WIDEST_OPENING * swing, _LEAST_OPENING * si_factor(run.scales, order)):
        return None
    if list(PulseTrain().tables(run)):
        # Pulses with rests between them are not meant to bring P back either.
        return None
    remedy = "Add cycles until it closes."
    if not run.draws_walls:
        remedy = "Add a quarter of a cycle to pole the sample first, as time.cycles = 1.25 does, or add whole cycles."
    return (
        f"the last loop is not closed: P ends {opening / swing:.0%} of its swing away from where the cycle began. So "
        f"its loss and its other figures are not those of a steady loop. {remedy}"
    )
