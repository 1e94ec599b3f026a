"""The example plugin's process serves by name, as an installed package's would: in a case, a sweep and a fit."""

import math
import os
from pathlib import Path

import numpy as np
import pytest

import ferrokin
from ferrokin.testing import check_process
from support.stored_runs import Killed, killed_at, results
from support.studies import write_table

FORCE = 2 * 0.26 * 1e5
"""Of 1 kV/cm on a 180° wall of BaTiO₃, in Pa."""

FEW_CELLS = {"grid.shape": [60, 1], "output.frames": 2, "time.end": "1.2 s"}


@pytest.fixture
def path(example, install, monkeypatch):
    site = install("ferrokin-pinning", "from ferrokin_example import *").parent
    folder = Path(example.__file__).parents[1]
    # The command draws its pictures in a second process, which must find the package too.
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, (site, folder))))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    return folder / "rest-pinning.toml"


def travel(strength, time=math.inf):
    """In µm, under 2 kV/cm from 0.5 s on, against the pinning strength × (1 − exp(−t / 1 s)) in kV/cm."""
    end = min(time, math.log(strength / (strength - 2)))
    return 1e-4 * FORCE * ((2 - strength) * (end - 0.5) + strength * (math.exp(-0.5) - math.exp(-end)))


def moved(share, cells):
    return (share - 0.2) * cells / 2


@pytest.mark.slow
def test_its_case_has_a_column_a_picture_and_a_command(path, cli, tmp_path):
    assert cli("run", path, "--out", tmp_path / "run", "--quiet")[0] == 0
    run = ferrokin.open_run(tmp_path / "run")
    assert moved(run.history["fraction_3"][-1], 100) == pytest.approx(travel(3), rel=0.02)
    assert run.history["peak_pinning"] == pytest.approx(3 * FORCE * -np.expm1(-run.history["time"]))
    assert run.unit("peak_pinning") == "J/m^3" and run.warnings == []
    assert "The pinning at the end" in (run.directory / "report.html").read_text(encoding="utf-8")
    # At 0.75 s the field exceeds the pinning by 3 exp(−0.75) − 1.
    speed = np.nanmax(np.abs(run.field("wall_speed", 3)))
    assert speed == pytest.approx(1e-10 * FORCE * (3 * math.exp(-0.75) - 1), rel=0.02)
    status, text, _ = cli("peak-pinning", run.directory)
    assert status == 0 and text.splitlines()[-1] == f"2 s\t{3 * FORCE * -math.expm1(-2):.4g} J/m^3"


def test_it_resumes_bit_for_bit(path, tmp_path):
    case = ferrokin.read_case(path, FEW_CELLS)
    ferrokin.run_case(case, tmp_path / "straight", pictures=False)
    with pytest.raises(Killed):
        ferrokin.run_case(case, tmp_path / "cut", pictures=False, progress=killed_at(0.7))
    run = ferrokin.resume(tmp_path / "cut", pictures=False)
    assert results(run.directory) == results(tmp_path / "straight")
    assert moved(run.history["fraction_3"][-1], 60) == pytest.approx(travel(3), rel=0.02)


@pytest.mark.slow
def test_it_passes_its_check_and_can_be_swept(path, tmp_path):
    case = ferrokin.read_case(path, FEW_CELLS)
    check_process(case.simulation, case.end)
    found = ferrokin.sweep(case, {"pinning.strength": ["2.9 kV/cm", "3.5 kV/cm"]}, tmp_path / "sweep", workers=1)
    assert moved(np.array(found.columns["fraction_3"]), 60) == pytest.approx([travel(2.9), travel(3.5)], rel=0.03)


@pytest.mark.slow
def test_its_strength_is_found_by_a_fit(path, tmp_path):
    # Pulses of 2 kV/cm from the start move each wall by ∫ M (f − pinning) dt, and so switch 4 p₀ × that / 60 µm.
    times = np.array([0.1, 0.2, 0.4, 0.6, 0.8])
    distance = 1e-4 * FORCE * (-times + 3 * -np.expm1(-times)) / 4
    columns = {"time (s)": times, "field (kV/cm)": 2 + 0 * times, "polarization (C/m^2)": 4 * 0.26 * distance / 60}
    write_table(tmp_path / "pulses.csv", columns)
    changes = {"pinning.strength": "2.2 kV/cm", "kinetics.180.mobility": "0.25e-10 m/(s*Pa)"}
    changes["fit"] = {"data": str(tmp_path / "pulses.csv"), "kind": "pulses", "free": ["pinning.strength"]}
    changes["initial.share"] = 0.5
    changes["load"] = {"field": [0, "2 kV/cm"]}
    found = ferrokin.fit(ferrokin.read_case(path, FEW_CELLS | changes), tmp_path / "fit", workers=1)
    assert found.parameters["pinning.strength"].value == pytest.approx(3e5, rel=0.02)
