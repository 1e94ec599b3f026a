"""An object that is made again, for its units or for another key, stays what it was or is refused."""

import dataclasses
import functools
import math

import numpy as np
import pint
import pytest

import ferrokin
from ferrokin import InputError
from ferrokin.interfaces import Mobility, check_parameters

MOBILITY = "1e-7 m/(s*Pa)"
SPEED = 1e-7 * 2 * 0.26 * 1e5
"""In m/s, under 1 kV/cm."""


def case(law):
    return ferrokin.read_case("lab-wall").replace({"kinetics.180": law, "load": {"field": [0, "1 kV/cm"]}})


def speed(case):
    """Of the law in use, in m/s, under 1 kV/cm."""
    force = np.array([case.scales.parse("52 kPa", "force")])
    return case.simulation().kinetics["180"].velocity(force)[0] * case.scales.factor("speed")


@dataclasses.dataclass
class Tilted:
    mobility: Mobility
    angle: float = 60.0

    def __post_init__(self):
        self.angle = math.radians(self.angle)

    def velocity(self, force):
        return self.mobility * math.cos(self.angle) * force


@dataclasses.dataclass
class Doubled:
    mobility: Mobility

    def __post_init__(self):
        self.mobility = 2 * self.mobility


@dataclasses.dataclass
class Forgetting:
    mobility: Mobility
    angle: dataclasses.InitVar[float] = 0.0

    def __post_init__(self, angle):
        self._cosine = math.cos(angle)


@pytest.mark.parametrize(
    ("law", "fault"),
    [
        (Tilted(MOBILITY), "angle: is altered"),
        (Doubled(pint.Quantity(MOBILITY)), "mobility: is altered"),
        (Forgetting(MOBILITY, 1.0), "angle: is not kept"),
    ],
)
def test_a_field_that_would_change_is_refused(law, fault):
    with pytest.raises(InputError, match=rf"kinetics\.180\.{fault}"):
        case(law)


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_only_the_altered_field_itself_can_be_replaced():
    tilted = case(Tilted(1.0, 0.5))
    with pytest.raises(InputError, match=r"kinetics\.180\.angle: is altered"):
        tilted.replace({"kinetics.180.mobility": 1.0})
    law = tilted.replace({"kinetics.180.angle": 60}).simulation().kinetics["180"]
    assert law.velocity(1.0) == pytest.approx(0.5)


@dataclasses.dataclass
class Derived:
    mobility: Mobility
    angle: float
    factor = 1.0

    def __post_init__(self):
        check_parameters(self)
        self.along = self.mobility * math.cos(math.radians(self.angle))

    @functools.cached_property
    def slope(self):
        return self.factor * self.along

    def velocity(self, force):
        return self.slope * force


def test_derived_attributes_follow_and_later_ones_are_kept():
    law = Derived(MOBILITY, 60)
    law.factor = 3.0
    assert law.slope > 0
    assert speed(case(law)) == pytest.approx(1.5 * SPEED)
    assert speed(case(law).replace({"kinetics.180.angle": 0})) == pytest.approx(3 * SPEED)
    assert speed(case(law).replace({"kinetics.180.mobility": "2e-7 m/(s*Pa)"})) == pytest.approx(3 * SPEED)
