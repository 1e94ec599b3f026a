"""Processes read φ and the fields from the device, and laws get their arrays."""

import numpy as np
import pytest

from support.processes import COUPLED, PINNED_TRAVEL, pinned_plate, plate, travel

pytestmark = [pytest.mark.cuda, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]


def test_pinning_stops_a_wall_where_it_should(device):
    assert travel(pinned_plate(backend="cuda").run(4.0)) == pytest.approx(PINNED_TRAVEL, rel=0.02)


def test_a_law_of_time_follows_the_clock_on_the_device(device):
    class Ramp:
        table = None

        def velocity(self, force, *, time):
            return force * time * self.table[0]

    law = Ramp()
    law.table = np.array([2.0])
    assert travel(plate(law, backend="cuda").run(1.0)) == pytest.approx(0.2, rel=0.02)


def test_solved_fields_and_a_control_match_the_plain_backend(device):
    ours, theirs = (COUPLED["walls"](name).run(0.15) for name in ("cuda", "numpy"))
    switched = np.abs(theirs.phi - COUPLED["walls"]("numpy").phi).sum()
    assert switched > 2 and np.abs(ours.phi - theirs.phi).sum() < 1e-3 * switched
