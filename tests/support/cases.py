"""Small valid cases to vary, and a way to register classes as an outside package would."""

import tomllib

import pytest

from ferrokin import Case, InputError
from ferrokin.discovery import Entry
from ferrokin.registry import registry

TEXT = """\
# A small laminate, with 90° and 180° walls
[grid]
shape = [32, 32]
spacing = 0.25

[material]
name = "BaTiO3"

[walls]
z = 1
g = 0.5

[kinetics.180]
law = "merz-stadler"
activation = 3.0

[kinetics.90]
law = "linear"

[initial]
pattern = "rank2-laminate"

[load]
field = [-0.1414, 0.1414]

[time]
end = 0.02
"""

WITH_UNITS = """\
[grid]
shape = [32, 32]
spacing = "0.3 nm"

[material]
name = "BaTiO3"

[walls]
energy = "0.1 J/m^2"
width = "2 nm"
g = 0.5

[kinetics.180]
law = "merz-stadler"
activation = "150 MJ/m^3"
threshold = "60 MPa"
speed = "2 km/s"
exponent = 1.5

[kinetics.90]
law = "linear"
mobility = "2 m/(s MPa)"

[initial]
pattern = "rank2-laminate"

[load]
field = ["-250 kV/cm", "30 MV/m"]
stress = ["20 MPa", 0, "-5 MPa"]

[time]
end = "2 ps"
"""


def case(changes=None, text=TEXT, base="."):
    return Case.from_dict(tomllib.loads(text), base).replace(changes or {})


def faults(changes, text=TEXT, base="."):
    with pytest.raises(InputError) as caught:
        case(changes, text, base)
    return caught.value.faults


def register(monkeypatch, kind, name, factory):
    extended = [*registry().of_kind(kind), Entry(kind, name, factory, "outside", "1.0")]
    monkeypatch.setitem(registry()._offered, kind, extended)
