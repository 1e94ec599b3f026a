"""A study never mixes the runs of two versions of a law."""

import json
from dataclasses import dataclass

import pytest

import ferrokin
from ferrokin import InputError
from ferrokin.interfaces import Mobility
from support.cases import register
from support.counted_walls import cell

pytestmark = pytest.mark.slow


@dataclass(frozen=True)
class Drag:
    mobility: Mobility

    def velocity(self, force):
        return self.mobility * force


@pytest.fixture
def case(monkeypatch):
    register(monkeypatch, "law", "drag", Drag)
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
