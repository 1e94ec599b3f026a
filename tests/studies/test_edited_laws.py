"""A study never mixes the runs of two versions of a law."""

import json
from dataclasses import dataclass

import numpy as np
import pytest

import ferrokin
from ferrokin import InputError
from ferrokin.interfaces import Mobility
from support.cases import register
from support.counted_walls import P0, cell

pytestmark = pytest.mark.slow


@dataclass(frozen=True)
class Drag:
    mobility: Mobility
    gain: float = 0.0

    def velocity(self, force):
        return (1 + self.gain) * self.mobility * force


@dataclass(frozen=True)
class Tiring:
    mobility: Mobility

    def velocity(self, force, *, time):
        return self.mobility * force / (1 + 1e-12 * time)


@pytest.fixture
def case(monkeypatch):
    register(monkeypatch, "law", "drag", Drag)
    register(monkeypatch, "law", "tiring", Tiring)
    return cell({"kinetics.180": {"law": "drag", "mobility": "1e-9 m/(s*Pa)"}, "backend.name": "numpy"})


def edit(monkeypatch):
    monkeypatch.setattr(Drag, "velocity", lambda self, force: 1.01 * self.mobility * force)


def sweep(case, folder, *ends):
    return ferrokin.sweep(case, {"time.end": [f"{end} ms" for end in ends]}, folder, workers=1)


def test_a_sweep_is_extended_only_under_the_same_law(case, tmp_path, monkeypatch):
    sweep(case, tmp_path, 1)
    sweep(case, tmp_path, 2)
    with monkeypatch.context() as edited:
        edit(edited)
        with pytest.raises(InputError, match=r"kinetics\.180 gives other speeds than it did when runs/0001"):
            sweep(case, tmp_path, 1, 3)
    assert not (tmp_path / "runs" / "0003").exists()
    assert [row.failure for row in sweep(case, tmp_path, 1, 2, 3).rows] == [None] * 3


def test_a_sweep_that_stored_no_speeds_is_extended(case, tmp_path):
    sweep(case, tmp_path, 1)
    stored = json.loads((tmp_path / "sweep.json").read_text())
    del stored["laws"]
    (tmp_path / "sweep.json").write_text(json.dumps(stored))
    assert [row.failure for row in sweep(case, tmp_path, 1, 2).rows] == [None] * 2


def test_a_study_of_convergence_is_not_repeated_under_another_law(case, tmp_path, monkeypatch):
    ferrokin.converge(case, tmp_path, workers=1)
    edit(monkeypatch)
    with pytest.raises(InputError, match="gives other speeds"):
        ferrokin.converge(case, tmp_path, workers=1)


def test_a_sweep_sees_an_edit_that_does_nothing_at_the_start(case, tmp_path, monkeypatch):
    case = case.replace({"kinetics.180.law": "tiring"})
    sweep(case, tmp_path, 1)
    monkeypatch.setattr(Tiring, "velocity", lambda self, force, *, time: self.mobility * force / (1 + time))
    with pytest.raises(InputError, match="gives other speeds"):
        sweep(case, tmp_path, 1, 2)


def with_pulses(case, folder, free="mobility", **entry):
    """The data of the mobility 2e-9 m/(s Pa), at which a share 1 − exp(−Vt ÷ 1 µm) switches under 10 kV/cm."""
    times = np.linspace(0.2e-3, 2e-3, 8)
    polarization = P0 * (1 - 2 * np.exp(-2e-9 * 2 * P0 * 1e6 * times / 1e-6))
    rows = np.transpose([times, np.full(8, 1e6), polarization])
    np.savetxt(folder / "pulses.csv", rows, delimiter=",", header="t (s),E (V/m),P (C/m^2)", comments="")
    sets = [{"data": str(folder / "pulses.csv"), "kind": "pulses", **entry}]
    return case.replace({"fit": {"free": [f"kinetics.180.{free}"], "sets": sets}})


def cut_off(case, folder):
    def stop(line):
        if "rms" in line:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ferrokin.fit(case, folder, workers=1, progress=stop)


def test_a_fit_goes_on_only_under_the_same_law(case, tmp_path, monkeypatch):
    case, out = with_pulses(case, tmp_path), tmp_path / "out"
    cut_off(case, out)
    cut_off(case, out)
    with monkeypatch.context() as edited:
        edit(edited)
        with pytest.raises(InputError, match=r"kinetics\.180 gives other speeds than it did when this fit began"):
            ferrokin.fit(case, out, workers=1)
    found = ferrokin.fit(case, out, workers=1)
    assert found.parameters["kinetics.180.mobility"].value == pytest.approx(2e-9, rel=0.002)


def test_a_fit_sees_an_edit_of_a_law_that_only_a_set_has(case, tmp_path, monkeypatch):
    own = {"kinetics.90": {"law": "drag", "mobility": "1e-12 m/(s*Pa)"}}
    case = with_pulses(case.replace({"kinetics.180.law": "linear"}), tmp_path, set=own)
    cut_off(case, tmp_path / "out")
    edit(monkeypatch)
    with pytest.raises(InputError, match=r"kinetics\.90 gives other speeds"):
        ferrokin.fit(case, tmp_path / "out", workers=1)


def test_a_fit_sees_an_edit_of_a_term_whose_key_starts_from_zero(case, tmp_path, monkeypatch):
    case = with_pulses(case.replace({"kinetics.180.gain": 0.0}), tmp_path, free="gain")
    cut_off(case, tmp_path / "out")
    monkeypatch.setattr(Drag, "velocity", lambda self, force: (1 + 2 * self.gain) * self.mobility * force)
    with pytest.raises(InputError, match="gives other speeds"):
        ferrokin.fit(case, tmp_path / "out", workers=1)


def test_a_fit_sees_an_edit_of_a_measured_law(case, tmp_path):
    table = tmp_path / "law.csv"
    table.write_text("field (kV/cm),speed (mm/s)\n1,0.1\n20,2\n")
    case = with_pulses(case.replace({"kinetics.180": {"law": "table", "file": str(table)}}), tmp_path)
    case = case.replace({"fit.free": ["walls.domain_size"]})
    cut_off(case, tmp_path / "out")
    table.write_text("field (kV/cm),speed (mm/s)\n1,0.1\n20,3\n")
    with pytest.raises(InputError, match=r"law\.csv has changed"):
        ferrokin.fit(case, tmp_path / "out", workers=1)
