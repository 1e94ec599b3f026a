"""The slips that the author of a law makes with its units, and what ferrokin says of them."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pytest

import ferrokin
from ferrokin import InputError
from ferrokin.interfaces import Energy, Force, Speed, Volume
from ferrokin_lab.case.description import describe
from support.cases import register
from support.codes import codes, text_of
from support.counted_walls import CELL, cell

BOLTZMANN = 1.380649e-23
FORCE = 2 * 0.26 * 1e6  # Of the 10 kV/cm in `cell`.
DRAWN = {"grid.shape": [32, 1, 1], "walls": {"energy": "0.01 J/m^2", "width": "6 um"}}
STRIPE = {"initial": {"pattern": "flat-wall", "variants": [5, 6]}, "backend.name": "numpy"}


@dataclass(frozen=True)
class Creep:
    speed: Speed
    pinning: Force
    exponent: float = 0.6

    def velocity(self, force):
        return np.sign(force) * self.speed * np.exp(-((self.pinning / np.abs(force)) ** self.exponent))


@dataclass(frozen=True)
class BareCreep(Creep):
    pinning: float


@dataclass(frozen=True)
class SignedCreep(Creep):
    def velocity(self, force):
        return np.sign(force) * self.speed * np.exp(-((self.pinning / force) ** self.exponent))


@dataclass(frozen=True)
class Sinh(Creep):
    def velocity(self, force):
        return self.speed * np.sinh(force / self.pinning)


@dataclass(frozen=True)
class WrittenIn:
    speed: Speed

    def velocity(self, force, temperature):
        return self.speed * np.sinh(force * 1.6e-25 / (BOLTZMANN * temperature))


@dataclass(frozen=True)
class BareBoltzmann:
    speed: Speed
    volume: Volume

    def velocity(self, force, temperature):
        return self.speed * np.tanh(force * self.volume / (BOLTZMANN * temperature))


@dataclass(frozen=True)
class Activated:
    speed: Speed
    barrier: Energy
    volume: Volume
    scales: ferrokin.Scales | None = None

    def velocity(self, force, temperature):
        thermal = self.scales.thermal_energy(temperature)
        return self.speed * np.exp(-self.barrier / thermal) * np.sinh(np.clip(force * self.volume / thermal, -30, 30))


def finished(law, changes=None):
    simulation = cell({"kinetics.180": law, "backend.name": "numpy"} | (changes or {})).simulation()
    with warnings.catch_warnings(action="ignore", category=ferrokin.FerrokinWarning):
        simulation.run("0.5 ms")
        simulation.run("1 ms")
    return simulation


@pytest.mark.parametrize("walls", [{}, DRAWN | STRIPE], ids=["counted", "drawn"])
@pytest.mark.parametrize(
    ("law", "cause"),
    [
        (BareCreep("0.1 m/s", 200), "pinning = 200"),
        (BareCreep("0.1 m/s", 3, 2), "pinning = 3"),
        (WrittenIn("1 mm/s"), "written into its formula"),
    ],
)
def test_a_constant_without_its_unit_that_holds_walls_still_draws_one_warning(law, cause, walls):
    assert cause in text_of(finished(law, walls).diagnostics, "still-walls")
    assert "holds its walls still" in describe(cell({"kinetics.180": law} | walls))


@pytest.mark.parametrize(
    ("law", "changes"),
    [
        (Creep("0.1 m/s", "5000 kV/cm"), {}),
        ({"law": "zero"}, {}),
        (BareCreep("0.1 m/s", 0.1), {}),
        (BareCreep("0.1 m/s", 200), {"load.field": [0, 0, 0]}),
    ],
    ids=["pinned on purpose", "zero", "moving", "no load"],
)
def test_other_walls_draw_no_warning(law, changes):
    assert codes(finished(law, changes).diagnostics) == []


def test_a_unit_for_a_float_is_refused_with_the_annotation_to_use(monkeypatch):
    register(monkeypatch, "law", "bare", BareCreep)
    with pytest.raises(InputError, match=r"kinetics\.180\.pinning: .* from `float` to `Force`"):
        cell({"kinetics.180": {"law": "bare", "speed": "1 m/s", "pinning": "200 kV/cm"}})


@pytest.mark.parametrize("size", [1, 3])
def test_an_activated_law_has_its_speed_in_any_scales(size):
    law = Activated(f"{size} m/s", "0.25 eV", "30 nm^3")
    simulation = finished(law, {"walls.domain_size": f"{size} um"})
    thermal = BOLTZMANN * 298
    rate = 1e6 * np.exp(-0.25 * 1.602177e-19 / thermal) * np.sinh(FORCE * 30e-27 / thermal)
    assert simulation.fractions[5] == pytest.approx(np.exp(-rate * 1e-3), rel=1e-3)
    assert codes(simulation.diagnostics) == []


def test_a_volume_beside_a_bare_boltzmann_constant_draws_a_warning():
    assert "thermal_energy" in text_of(finished(BareBoltzmann("1 mm/s", "30 nm^3")).diagnostics, "units")


def test_a_power_of_a_negative_force_is_refused_with_its_remedy():
    with pytest.raises(InputError, match=r"returned nan.*np\.abs\(force\)"):
        cell({"kinetics.180": SignedCreep("1 m/s", "3 kV/cm")})


def test_an_overflow_is_refused_in_the_units_of_the_case():
    with pytest.raises(InputError, match=r"np\.clip") as refusal:
        cell({"kinetics.180": Sinh("1 m/s", "1 kPa")})
    named = float(re.search(r"at the force (\S+) J/m\^3", str(refusal.value))[1])
    assert named == pytest.approx(710.5e3, rel=0.01)


def test_a_case_without_walls_is_told_the_keys_that_give_units():
    with pytest.raises(InputError, match=r"walls\.z: missing\. .*walls\.domain_size"):
        ferrokin.Case.from_dict({name: table for name, table in CELL.items() if name != "walls"})


def test_an_unknown_pzt_is_told_the_compositions():
    with pytest.raises(InputError, match="that ship, as Zr/Ti, are PZT-20/80 and PZT-40/60"):
        cell({"material.name": "PZT-52/48"})
