"""A case file means what the reference says, and the same as the objects that it names."""

import dataclasses
import pickle
import shutil
import subprocess
import sys
import tomllib

import numpy as np
import pytest

import ferrokin
from ferrokin import Case, Grid, InputError, Simulation, read_case
from ferrokin_ferro import Piezoelectric, Rank2Laminate
from ferrokin_kinetics import Linear, MerzStadler, SqrtThreshold
from ferrokin_lab.cli.main import invoke
from ferrokin_potentials import MultiObstacle
from support.cases import TEXT, case, faults, register


@pytest.mark.parametrize("shape", [(32, 32), (28, 28, 2)])
def test_a_case_gives_the_bits_of_the_python_api(shape):
    field = [-0.1414, 0.1414, 0.05][: len(shape)]
    changes = {"grid.shape": shape, "load.field": field, "material.rotation": 10, "walls.tau": 5}
    from_file = case(changes | {"kinetics.3|1": {"law": "sqrt-threshold", "threshold": 0.1}})
    composed = Simulation(
        Grid(shape, 0.25),
        material=Piezoelectric("BaTiO3", rotation=10.0),
        potential=MultiObstacle(z=1.0, g=0.5, tau=5.0),
        kinetics={"180": MerzStadler(activation=3.0), "90": Linear(), (3, 1): SqrtThreshold(threshold=0.1)},
        initial=Rank2Laminate(),
        load={"field": field},
    )
    start = composed.phi
    read = from_file.simulation().run(from_file.end)
    composed.run(0.02)
    assert not np.array_equal(composed.phi, start)
    np.testing.assert_array_equal(read.phi, composed.phi)
    np.testing.assert_array_equal(read.field("stress"), composed.field("stress"))


def test_defaults():
    bare = case({"kinetics.180.activation": None, "load": None})
    simulation = bare.simulation()
    assert (bare.frames, bare.scales) == (20, None)
    assert (simulation.material.rotation, simulation.material.coupling) == (0, "electromechanical")
    assert simulation.potential == MultiObstacle(z=1, g=0.5, h=1, tau=20, junctions="pairwise")
    assert [group.law for group in simulation.rules.groups] == [MerzStadler(3.6, 1.2, 25, 1.4), Linear(1)]
    assert not simulation.drive.at(0).any()


@pytest.mark.parametrize(
    "key",
    [
        "grid.shape",
        "grid.spacing",
        "walls.z",
        "walls.g",
        "kinetics.180",
        "kinetics.90.law",
        "initial.pattern",
        "time.end",
    ],
)
def test_required_keys(key):
    (fault,) = faults({key: None})
    assert fault.startswith(f"{key}: missing")


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("grid.spacing", True, "not true"),
        ("grid.spacing", "0.25", "Remove the quotes"),
        ("grid.spacing", 0, "greater than 0"),
        ("grid.spacing", 0.4, "2.777 cells"),
        ("grid.spacing", 2.5e-10, "cells wide"),
        ("grid.shape", [32], "2 to 3 entries"),
        ("grid.shape", [32, 32.0], "whole number"),
        ("grid.shape", [32, 0], "at least 1"),
        ("grid.shape", [32, 64], "equal x and y"),
        ("grid.shap", 1, "Did you mean 'shape'"),
        ("material.name", "BaTi03", "Did you mean 'BaTiO3'"),
        ("material.coupling", "electrostatics", "Did you mean 'electrostatic'"),
        ("material.rotation", float("nan"), "finite"),
        ("material.modle", "piezoelectric", "Did you mean 'model'"),
        ("walls.z", float("inf"), "finite"),
        ("walls.g", -1, "greater than 0"),
        ("walls.tau", -1, "at least 0"),
        ("walls", 3, "must be a table"),
        ("kinetics.90.mobility", -1, "at least 0"),
        ("kinetics.90.law", "liner", "Did you mean 'linear'"),
        ("kinetics.45", {"law": "zero"}, "unknown class"),
        ("kinetics.1|7", {"law": "zero"}, "from 1 to 4"),
        ("initial.pattern", "laminate", "Did you mean 'rank2-laminate'"),
        ("load.feild", [0, 1], "Did you mean 'field'"),
        ("load.table", "absent.csv", "no file"),
        ("time.end", -1, "greater than 0"),
        ("time.step", 0, "greater than 0"),
        ("output.frames", 0, "at least 1"),
        ("output.frames", 2.5, "whole number"),
        ("backend.name", "nunpy", "Did you mean 'numpy'"),
        ("outptu", {}, "Did you mean 'output'"),
    ],
)
def test_one_slip_is_one_fault_under_its_key(key, value, words):
    (fault,) = faults({key: value})
    assert fault.startswith(key)
    assert words in fault


def test_all_faults_come_at_once():
    slips = {
        "grid.spacing": -1, "material.name": "quartz", "material.rotation": "a", "walls.z": -1, "walls.tua": 1,
        "kinetics.180.speed": -1, "kinetics.9O": {"law": "zero"}, "initial.tiles": 0, "load.field": [1, 2, 3],
        "time.end": 0, "output.frames": True, "solver.name": "x",
    }  # fmt: skip
    assert sorted(fault.partition(":")[0] for fault in faults(slips)) == sorted(slips)


def test_the_spacing_that_is_advised_is_accepted():
    (fault,) = faults({"grid.spacing": 1.0, "grid.shape": [64, 64]})
    assert case({"grid.spacing": float(fault.split()[-1].rstrip("."))}).end == 0.02


def test_an_unstable_step_is_refused_before_the_first():
    with pytest.raises(InputError, match=r"^time\.step"):
        case({"kinetics.180": {"law": "linear"}, "time.step": 0.01}).simulation().start()


def test_stress_is_refused_without_mechanics():
    (fault,) = faults({"material.coupling": "electrostatic", "load.stress": [0.1, 0, 0]})
    assert fault.startswith("load.stress")


@dataclasses.dataclass(frozen=True)
class Cubic:
    mobility: float = 1.0

    def velocity(self, force):
        return self.mobility * force**3


class Power:
    def __init__(self, mobility: float, exponent=3):
        if exponent < 1:
            raise ValueError("the exponent is too small")
        self.mobility, self.exponent = mobility, exponent

    def velocity(self, force):
        return self.mobility * np.sign(force) * np.abs(force) ** self.exponent


@pytest.mark.parametrize("law", [Cubic, Power])
def test_the_parameters_of_an_outside_law_are_checked_keys(monkeypatch, law):
    register(monkeypatch, "law", "outside", law)
    group = case({"kinetics.90": {"law": "outside", "mobility": 2}}).simulation().rules.groups[1]
    assert group.velocity(np.array([3.0])) == pytest.approx(54)
    for table, words in [
        ({"mobility": "2"}, "kinetics.90.mobility: must be a bare number"),
        ({"mobility": float("nan")}, "kinetics.90.mobility: must be finite"),
        ({"mobility": 1, "mobilty": 1}, "kinetics.90.mobilty: unknown key. Did you mean 'mobility'"),
        ({"mobility": -1}, "does not dissipate"),
    ]:
        (fault,) = faults({"kinetics.90": {"law": "outside", **table}})
        assert words in fault


def test_an_outside_class_may_refuse_in_its_own_way(monkeypatch):
    register(monkeypatch, "law", "power", Power)
    (fault,) = faults({"kinetics.90": {"law": "power", "mobility": 1, "exponent": 0.5}})
    assert fault == "kinetics.90: ValueError: the exponent is too small"


def test_a_saved_case_stands_alone(tmp_path):
    source = tmp_path / "données d'origine"
    for folder in ("a", "b"):
        (source / folder).mkdir(parents=True)
    np.save(source / "Mon φ.npy", case().simulation().phi)
    (source / "a" / "data.csv").write_text("time,field_x\n0,0\n1,0.2\n")
    (source / "b" / "data.csv").write_text("force,speed\n0,0\n1,1\n2,3\n40,100\n")
    changes = {
        "initial": {"file": "mon Φ.NPY"},
        "load.table": "a\\data.csv",
        "kinetics.90": {"law": "table", "file": source / "b" / "data.csv"},
    }
    original = case(changes, base=source)
    expected = original.simulation().run(0.01).phi
    original.save(tmp_path / "saved")
    shutil.rmtree(source)
    moved = (tmp_path / "saved").rename(tmp_path / "moved")
    np.testing.assert_array_equal(read_case(moved / "case.toml").simulation().run(0.01).phi, expected)


def test_saving_overwrites_only_when_told(tmp_path):
    (tmp_path / "case.toml").write_text(TEXT, encoding="utf-8")
    longer = read_case(tmp_path / "case.toml").replace({"time.end": 5})
    with pytest.raises(InputError, match="overwrite"):
        longer.save(tmp_path)
    assert (tmp_path / "case.toml").read_text(encoding="utf-8") == TEXT
    assert read_case(longer.save(tmp_path, overwrite=True)).end == 5


def test_a_case_is_a_value():
    data = tomllib.loads(TEXT)
    first = Case.from_dict(data)
    data["time"]["end"] = first.to_dict()["time"]["end"] = 9
    other = first.replace({"Time.End": np.float32(0.5), "grid.shape": np.array([40, 40])})
    assert (first, other.end) == (case(), 0.5)
    assert pickle.loads(pickle.dumps(other)) == other != first


def test_a_dimensionless_case_loads_neither_pint_nor_pydantic():
    script = (
        f"import sys, tomllib, ferrokin; ferrokin.Case.from_dict(tomllib.loads({TEXT!a}));"
        "print(sorted({'pint', 'pydantic', 'h5py', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_python_arguments_are_as_strict_as_a_file():
    assert Grid(np.array([4, 6]), np.float32(0.5)) == Grid((4, 6), 0.5)
    with pytest.raises(InputError) as caught:
        ferrokin.create("potential", "multi-obstacle", z=True, g={"90": -1}, hh=1)
    assert sorted(fault.partition(":")[0] for fault in caught.value.faults) == ["g.90", "hh", "z"]


def test_the_command_describes_a_case_and_refuses_a_bad_one(tmp_path, capsys):
    path = tmp_path / "case.toml"
    path.write_text(TEXT, encoding="utf-8")
    assert invoke(["describe", str(path)]) == 0
    assert "4.44 cells" in capsys.readouterr().out
    path.write_text(TEXT.replace("z = 1", "z = -1").replace("end =", "ned ="), encoding="utf-8")
    assert invoke(["run", str(path), "--out", str(tmp_path / "out")]) == 2
    message = capsys.readouterr().err
    assert all(key in message for key in ("walls.z", "time.ned", "time.end"))
    assert "Traceback" not in message
    assert list(tmp_path.iterdir()) == [path]
