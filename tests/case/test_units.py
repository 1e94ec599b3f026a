"""Cases with units. The expected scales are worked out here from the constants."""

import dataclasses
import json
import math
import re

import numpy as np
import pytest

import ferrokin
from ferrokin import FerrokinWarning, InputError
from ferrokin.units import Scales, to_si
from ferrokin_ferro import Piezoelectric
from ferrokin_lab.case.description import describe
from ferrokin_lab.cli.catalog import find_example
from support.cases import WITH_UNITS, case, faults, register

FIELD = 0.26 / (157.66 * 8.854e-12)
FORCE = 0.26 * FIELD
STRESS = FORCE / 0.0067


def twin(length, speed):
    """The dimensionless form of WITH_UNITS, for any choice of the two free scales."""
    h = 2e-9 / length * 2 / math.pi
    return case(
        {
            "grid.spacing": 0.3e-9 / length,
            "walls": {"h": h, "z": 0.1 / (FORCE * length) * 2 * h / math.pi, "g": 0.5},
            "kinetics.180": {
                "law": "merz-stadler", "activation": 150e6 / FORCE, "threshold": 60e6 / FORCE, "speed": 2e3 / speed,
                "exponent": 1.5,
            },
            "kinetics.90.mobility": 2e-6 * FORCE / speed,
            "load": {"field": [-25e6 / FIELD, 30e6 / FIELD], "stress": [20e6 / STRESS, 0, -5e6 / STRESS]},
            "time.end": 2e-12 * speed / length,
        }
    )  # fmt: skip


@pytest.mark.parametrize(
    ("backend", "length", "speed", "tolerance"),
    [("numpy", 4e-9 / math.pi, 1.0, 1e-11), ("numpy", 1e-9, 100.0, 1e-11), ("cpu", 1e-9, 128.0, 1e-7)],
)
def test_a_case_with_units_matches_its_dimensionless_twin(backend, length, speed, tolerance):
    """The field solver of `cpu` iterates in single precision, so its round-off is larger."""
    first, second = (made.replace({"backend.name": backend}) for made in (case(text=WITH_UNITS), twin(length, speed)))
    physical, bare = first.simulation(), second.simulation()
    start = physical.phi
    physical.run(first.end)
    bare.run(second.end)
    assert np.abs(physical.phi - start).max() > 0.1
    np.testing.assert_allclose(physical.phi, bare.phi, rtol=0, atol=tolerance)
    np.testing.assert_allclose(physical.field("electric_field"), bare.field("electric_field"), rtol=0, atol=tolerance)


def test_a_flat_wall_moves_at_its_speed_in_metres_per_second():
    changes = {
        "grid.shape": [96, 1], "material.coupling": "electrostatic", "initial": {"pattern": "flat-wall"},
        "kinetics.180": {"law": "linear", "mobility": "2 mm/(s MPa)"}, "load": {"field": [0, "200 kV/cm"]},
        "time.end": "0.1 us",
    }  # fmt: skip
    lab = case(changes, WITH_UNITS)
    travel = (lab.simulation().run(lab.end).fractions[2] - 0.5) / 2 * 96 * 0.3e-9
    assert travel == pytest.approx(2e-9 * (2 * 0.26 * 200e5) * 0.1e-6, rel=0.015)


def test_the_scales_of_barium_titanate():
    scales = Scales.of(Piezoelectric("BaTiO3"), "2 nm")
    assert scales == case(text=WITH_UNITS).scales == Scales.from_dict(json.loads(json.dumps(scales.to_dict())))
    expected = {"electric_field": 1.8626e8, "force": 4.8427e7, "stress": 7.2279e9, "polarization": 0.26}
    assert {name: scales.factor(name) for name in expected} == pytest.approx(expected, rel=5e-5)
    z = case(text=WITH_UNITS).simulation().potential.z
    assert scales.factor("length") == pytest.approx(1.3146e-9 / z, rel=5e-5, abs=0)
    np.testing.assert_allclose(scales.convert([1, 2], "kV/cm", "electric_field"), [1e5 / FIELD, 2e5 / FIELD])


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("50 kV/m", "V/m", 5e4), ("−5kV/cm", "V/m", -5e5), ("1 V/µm", "V/m", 1e6), ("1 V/μm", "V/m", 1e6),
        ("2 kV cm-1", "V/m", 2e5), ("2 kV·cm⁻¹", "V/m", 2e5), ("1 mV/m", "V/m", 1e-3), ("1 us", "s", 1e-6),
        ("20\u00a0Å", "m", 2e-9), ("1e-9 m", "m", 1e-9), ("100 mJ/m²", "J/m^2", 0.1), ("100 erg/cm2", "J/m^2", 0.1),
        ("0.1 J / m ** 2", "J/m^2", 0.1), ("8 1/TPa", "1/Pa", 8e-12), ("8 /TPa", "1/Pa", 8e-12),
        ("8 TPa^(-1)", "1/Pa", 8e-12), ("106 pm/V", "C/N", 106e-12), ("26 uC/cm^2", "C/m^2", 0.26),
    ],
)  # fmt: skip
def test_quantities_as_people_write_them(text, unit, expected):
    assert to_si(text, unit) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "text",
    [
        "1,5 nm",
        "1 500 nm",
        "1.2.3 nm",
        "2",
        "nm",
        "2 NM",
        "2 s",
        "nan m",
        "1e999 m",
        "9**9**9 m",
        "2 m^9^9^9",
        "1/2 nm",
    ],
)
def test_quantities_that_could_be_misread_are_refused(text):
    with pytest.raises(InputError):
        to_si(text, "m")


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("grid.spacing", "0.3 ns", "wrong dimension"),
        ("grid.spacing", 0.25, "ambiguous"),
        ("grid.spacing", "-1 nm", "greater than 0"),
        ("grid.spacing", "1 nm", "4.714e-10 m"),
        ("walls.z", 1, "do not mix"),
        ("walls.h", 1, "do not mix"),
        ("walls.energy", None, "missing"),
        ("walls.energy", "0.1 J/m^3", "wrong dimension"),
        ("walls.width", 2, "needs a unit"),
        ("walls.g", "0.5 nm", "bare number"),
        ("kinetics.90.mobility", None, "default"),
        ("kinetics.90.mobility", 1, "ambiguous"),
        ("kinetics.180.activation", "50 kV", "wrong dimension"),
        ("load.field", [0.1, 0], "ambiguous"),
        ("time.end", 13.3, "ambiguous"),
    ],
)
def test_wrong_dimensions_and_mixtures_are_refused(key, value, words):
    (fault,) = faults({key: value}, WITH_UNITS)
    assert fault.startswith(key)
    assert words in fault


@pytest.mark.parametrize(("key", "value"), [("time.end", "1 us"), ("load.field", ["50 kV/m", 0])])
def test_a_unit_in_a_dimensionless_case_is_refused(key, value):
    (fault,) = faults({key: value})
    assert fault.startswith(key)
    assert "dimensionless" in fault


def test_a_g_that_would_change_the_given_energy_is_refused():
    (fault,) = faults({"walls.g": {"180": 4, "90": 1}}, WITH_UNITS)
    assert "energy 2 and its width 2 times" in fault


@dataclasses.dataclass
class Cubic:
    mobility: float = 1.0

    def velocity(self, force):
        return self.mobility * force**3


def test_a_law_that_declares_no_units_stays_bare_and_says_so(monkeypatch):
    register(monkeypatch, "law", "cubic", Cubic)
    changes = {"kinetics.90": {"law": "cubic", "mobility": 2}, "kinetics.180": {"law": "zero"}}
    with pytest.warns(FerrokinWarning, match=r"kinetics\.90 declares no units.*4\.8426\de\+07 J/m\^3") as caught:
        assert case(changes, WITH_UNITS).simulation().rules.groups[1].law == Cubic(2.0)
    assert len(caught) == 1
    assert "bare number" in faults({"kinetics.90": {"law": "cubic", "mobility": "2 m/s"}}, WITH_UNITS)[0]


def test_a_model_with_no_fields_works_with_units():
    changes = {
        "grid.shape": [96, 1], "material": {"model": "constant-energy", "energies": [0, "10 MJ/m^3"]}, "walls.g": 1,
        "kinetics": {"boundary": {"law": "linear", "mobility": "1e-6 m^4/(J s)"}}, "load": None,
        "initial": {"pattern": "flat-wall", "variants": [1, 2]}, "time.end": "0.2 ns",
    }  # fmt: skip
    lab = case(changes, WITH_UNITS)
    travel = (lab.simulation().run(lab.end).fractions[0] - 0.5) / 2 * 96 * 0.3e-9
    assert travel == pytest.approx(1e-6 * 10e6 * 0.2e-9, rel=0.015)


def test_a_model_without_scales_is_refused(monkeypatch):
    class Bare:
        def medium(self, grid):
            return Piezoelectric().medium(grid)

    register(monkeypatch, "model", "bare", Bare)
    assert "si_scales" in faults({"material": {"model": "bare"}}, WITH_UNITS)[0]


@pytest.mark.parametrize("ndim", [2, 3])
def test_describe_gives_the_critical_radius_of_a_grid_too_large_to_run(ndim):
    changes = {"grid.shape": [10**6] * ndim, "load": {"field": ["50 kV/m", 0, 0][:ndim]}}
    text = describe(case(changes, WITH_UNITS))
    radius = float(re.search(r"critical radius +(\S+) m,", text)[1])
    assert radius == pytest.approx((ndim - 1) * 0.1 / (2 * 0.26 * 50e3), rel=1e-4)
    for words in ("1.8626e+08 V/m", "6.67 cells", "4.71 cells", "0.1 J/m^2", "0.070711 J/m^2", "will be refused"):
        assert words in text


def test_describe_gives_the_step_that_a_flat_wall_takes():
    changes = {"material.coupling": "uniform", "initial": {"pattern": "flat-wall"}, "kinetics.180": {"law": "linear"}}
    flat = case(changes | {"load.field": [0, 0.2]})
    step = float(re.search(r"step +about (\S+)", describe(flat))[1])
    assert step == pytest.approx(0.6 * 0.25**2 / (4 * 2), rel=1e-4)
    assert step == pytest.approx(flat.simulation().step_size, rel=1e-4)


def test_results_are_in_si(tmp_path):
    lab = case({"output.frames": 1, "time.end": "0.1 ps"}, WITH_UNITS)
    run = ferrokin.run_case(lab, tmp_path / "run")
    np.testing.assert_allclose(run.times, [0, 0.1e-12], rtol=1e-12)
    np.testing.assert_allclose(run.electric_field(1).mean(axis=(1, 2)), [-25e6, 30e6], rtol=1e-5)
    np.testing.assert_allclose(run.stress(1).mean(axis=(1, 2)), [20e6, 0, -5e6], atol=200)


def test_a_simulation_with_units_takes_times_as_quantities():
    simulation = ferrokin.read_case(find_example("lab-wall")).simulation()
    second = 1 / (2.5e-6 / (math.pi / 2))
    assert simulation.run("1 us").time == pytest.approx(1e-6 * second)
    assert [frame.time for frame in simulation.frames("0.003 ms", 2)] == pytest.approx(
        np.array([1, 2, 3]) * 1e-6 * second
    )
    simulation.step("3.001 us")
    assert simulation.time == pytest.approx(3.001e-6 * second)
    with pytest.raises(InputError, match=r"until: .* wrong dimension"):
        simulation.run("1 nm")
    with pytest.raises(InputError, match=r"cannot run until 1 us: the simulation is at t = 3\.001e-06 s"):
        simulation.run("1 us")
    with pytest.raises(InputError, match=r"until: .* has no units"):
        ferrokin.read_case(find_example("grain-growth")).simulation().run("1 ms")
