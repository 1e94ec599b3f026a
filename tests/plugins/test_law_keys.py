"""The keys of `[kinetics]` that serve any law, and the tables that a case may leave out."""

import math

import numpy as np
import pytest

import ferrokin
from ferrokin import Case, InputError
from ferrokin_kinetics import Merz
from ferrokin_lab.case.description import describe

PLATE = {
    "grid": {"shape": [96, 1], "spacing": "0.5 um"},
    "material": {"coupling": "uniform"},
    "walls": {"energy": "0.01 J/m^2", "width": "3 um"},
    "kinetics": {"180": {"law": "merz", "speed": "10 cm/s", "activation": "4 kV/cm"}},
    "initial": {"pattern": "flat-wall", "share": 0.3},
    "load": {"field": [0, "2 kV/cm"]},
    "time": {"end": "0.3 ms"},
}


def plate(changes=None, base="."):
    return Case.from_dict(PLATE, base).replace(changes or {})


def keys_at_fault(changes):
    with pytest.raises(InputError) as caught:
        plate(changes)
    return [".".join(fault.key) for fault in caught.value.faults]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"kinetics.180.activation": "208 kJ/m^3"},
        {"kinetics.180.law": "merz-stadler", "kinetics.180.threshold": "3 kV/cm"},
        {"kinetics": {"4|3": PLATE["kinetics"]["180"]}},
    ],
)
def test_a_field_serves_as_the_force_on_a_180_degree_wall(changes):
    case = plate(changes)
    travel = (case.simulation().run(case.end).fractions[2] - 0.3) * 48e-6 / 2
    assert travel == pytest.approx(0.1 * math.exp(-4 / 2) * 0.3e-3, rel=0.01)


def test_a_field_is_refused_for_other_walls():
    with pytest.raises(InputError, match=r"kinetics\.90\.activation: '4 kV/cm' is a field, .* only on 180° walls"):
        plate({"kinetics.90": PLATE["kinetics"]["180"]})


@pytest.mark.parametrize(
    "changes",
    [
        {"initial.variants": [1, 3]},
        {"initial": {"pattern": "voronoi"}},
        {"load.stress": ["50 MPa", 0, 0], "nucleation": {"count": 1, "half_length": "4 um"}},
    ],
)
def test_g_and_a_law_are_required_of_walls_that_can_occur(changes):
    assert keys_at_fault(changes) == ["kinetics.90", "walls.g"]


@pytest.mark.filterwarnings("ignore:.*own volume")
def test_they_are_not_required_for_an_array_or_for_nuclei_that_make_no_such_walls(tmp_path):
    np.save(tmp_path / "start.npy", np.where(np.arange(96)[:, None] < 40, 3, 4))
    changes = {"initial": {"file": "start.npy", "smooth": True}, "nucleation": {"count": 1}}
    assert plate(changes, tmp_path).simulation().run("0.1 ms").fractions[2] > 0.45
    assert "kinetics.90" not in describe(plate(changes, tmp_path))
    np.save(tmp_path / "start.npy", np.where(np.arange(96)[:, None] < 40, 1, 4))
    with pytest.raises(InputError, match=r"kinetics\.90: missing"):
        plate(changes, tmp_path)


@pytest.mark.parametrize("changes", [{"initial.share": "0.4"}, {"nucleation.count": -1}])
def test_another_fault_does_not_make_them_required(changes):
    assert keys_at_fault(changes) == list(changes)


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("threshold", "held"), [("1.9 kV/cm", True), ("2.1 kV/cm", False)])
def test_a_field_serves_as_the_threshold_of_nucleation(threshold, held):
    changes = {
        "initial": {"pattern": "single-domain", "variant": 4},
        "nucleation": {"count": 1, "threshold": threshold},
    }
    assert (plate(changes).simulation().fractions[2] > 0) == held


def test_python_refuses_the_same():
    options = {"potential": ferrokin.create("potential", "multi-obstacle", z=1), "kinetics": {"180": "linear"}}
    with pytest.raises(InputError, match=r"kinetics\.90: missing.*\nwalls\.g: missing"):
        ferrokin.Simulation(ferrokin.Grid((32, 32), 0.25), initial="rank2-laminate", **options)


def test_a_run_with_disorder_keeps_its_file_and_names_its_law(tmp_path):
    np.save(tmp_path / "s.npy", np.full((96, 1), 0.5))
    tables = {"kinetics.180.Disorder": {"file": "s.npy"}, "kinetics.180.anisotropy": {"fold": 2, "strength": -0.5}}
    case = plate(tables | {"time.end": "0.1 ms", "output.frames": 1}, tmp_path)
    assert "thin-wall" in describe(case)
    assert "fold 2, strength -0.5" in describe(case)
    ferrokin.run_case(case, tmp_path / "run", pictures=False)
    (tmp_path / "s.npy").unlink()
    run = ferrokin.resume(tmp_path / "run", until="0.2 ms", pictures=False)
    assert (run.phi(-1)[2].mean() - 0.3) * 48e-6 / 2 == pytest.approx(0.5 * 0.1 * math.exp(-1) * 0.2e-3, rel=0.01)
    assert [plugin["name"] for plugin in run.plugins if plugin["kind"] == "law"] == ["merz"]


def test_faults_in_those_tables_have_their_keys():
    changes = {
        "kinetics.180.disorder": {"spread": 0.2, "length": 2.0},
        "kinetics.180.anisotropy": {"fold": 6, "strength": 1},
    }
    assert keys_at_fault(changes) == ["kinetics.180.disorder.length", "kinetics.180.anisotropy.strength"]


def test_an_outside_plugin_keeps_the_name_merz_and_a_parameter_named_disorder(install):
    source = """
        @dataclasses.dataclass
        class Theirs:
            disorder: float = 1.0

            def velocity(self, force):
                return force / self.disorder

        @ferrokin.hookimpl
        def ferrokin_kinetic_relations():
            return {"merz": Theirs}
        """
    assert isinstance(ferrokin.create("law", "merz"), Merz)
    install("their-laws", source)
    case = Case.from_dict(PLATE | {"kinetics": {"180": {"law": "merz", "disorder": 4.0}}})
    with pytest.warns(ferrokin.FerrokinWarning, match="declares no units"):
        assert case.simulation().rules.groups[0].velocity(np.array([2.0])) == 0.5
