import json
from types import SimpleNamespace

import numpy as np
import pytest

import ferrokin
from benchmarks.convergence import steep_circle
from ferrokin import InputError
from ferrokin_lab.cli.main import invoke
from ferrokin_studies import convergence
from ferrokin_studies.convergence.figures import changes_beyond, figures_of, moved
from ferrokin_studies.convergence.half_steps import HalfSteps
from ferrokin_studies.convergence.trials import finer_plans
from ferrokin_studies.reports.convergence import agreements
from support.cases import WITH_UNITS, case
from support.codes import codes
from support.processes import Depolariser, plate
from support.studies import LENGTH, walls


def sample(case):
    """The sides of the box, and the width and energy of each class of wall, in the units of the results."""
    simulation = case.simulation()
    length = energy = 1.0
    if case.scales:
        length, energy = case.scales.factor("length"), case.scales.factor("wall_energy")
    shapes = [group.shape for group in simulation.rules.groups]
    sides = np.multiply(simulation.grid.lengths, length)
    return sides, np.array([s.width * length for s in shapes]), np.array([s.energy * energy for s in shapes])


@pytest.mark.parametrize("given", [lambda: case({"walls.h": 1.2}), lambda: case(text=WITH_UNITS)])
def test_each_trial_changes_one_thing(tmp_path, given):
    base = given()
    plans = {plan.name: plan for plan in finer_plans(base, tmp_path)}
    assert list(plans) == ["cells", "width", "step", "field-error"]
    sides, widths, energies = sample(base)
    for name, share in (("cells", 1), ("width", 0.5)):
        finer = base.replace(plans[name].changes)
        assert finer.to_dict()["grid"]["shape"] == [64, 64]
        assert np.concatenate(sample(finer)) == pytest.approx([*sides, *share * widths, *energies], rel=1e-9, abs=0)


def test_sites_stay_in_a_box_of_one_cell_when_that_shrinks(tmp_path):
    base = walls({"nucleation": {"sites": [[4.0, 0.3]], "variants": [3, 4]}})
    assert [plan.obstacle for plan in finer_plans(base, tmp_path)] == [None] * 3


def test_arrays_are_carried_over_to_the_finer_grid(tmp_path):
    np.save(tmp_path / "start.npy", np.repeat([3, 4], [9, 15])[:, None])
    np.save(tmp_path / "strength.npy", np.linspace(1, 2, 24)[:, None])
    changes = {"initial": {"file": "start.npy", "smooth": True}, "kinetics.180.disorder": {"file": "strength.npy"}}
    base = walls(changes, tmp_path)
    (tmp_path / "scratch").mkdir()
    for plan in finer_plans(base, tmp_path / "scratch")[:2]:
        finer = base.replace(plan.changes)
        assert finer.simulation().fractions[2] == pytest.approx(9 / 24, abs=1e-3)
        strength = np.load(finer.to_dict()["kinetics"]["180"]["disorder"]["file"])
        assert strength[1:-1, 0] == pytest.approx(1 + (np.arange(1, 47) / 2 - 0.25) / 23, abs=1e-3)


@pytest.mark.slow
def test_flat_walls_have_converged_and_a_coarser_grid_would_do(tmp_path):
    fine = walls({"grid": {"shape": [64, 1], "spacing": LENGTH / 64}})
    study = ferrokin.converge(fine, tmp_path, workers=1)
    assert study.converged and not any(hasattr(finding, "code") for finding in study.findings)
    assert study.base.figures["switched"] == pytest.approx(0.1, rel=0.01)
    assert study.base.figures["half_time"] == pytest.approx(1.0, rel=0.01)
    coarse = fine.replace(study.sufficient.changes)
    assert coarse.simulation().grid.shape[0] <= 32
    assert coarse.simulation().run(coarse.end).fractions[2] - 0.5 == pytest.approx(0.1, rel=0.025)
    assert json.loads((tmp_path / "converge.json").read_text())["converged"] is True


def test_half_steps_are_twice_as_many():
    ramped = walls({"load.field": {"waveform": "triangle", "amplitude": [0, 0.1], "period": 8}})
    whole = ramped.simulation().run(2.0).counts["steps"]
    halved = ramped.replace({"halves": HalfSteps()}).simulation()
    assert halved.run(2.0).counts["steps"] == pytest.approx(2 * whole, abs=2)


def test_half_steps_grow_under_a_process_that_sets_the_load():
    whole = plate(feedback=Depolariser(0.5)).run(1.0).counts["steps"]
    halved = plate(feedback=Depolariser(0.5), halves=HalfSteps())
    halved.run(1.0, stop=lambda simulation: simulation.counts["steps"] > 3 * whole)
    assert halved.counts["steps"] == pytest.approx(2 * whole, rel=0.1)


@pytest.mark.slow
def test_a_curved_wall_under_a_steep_law_is_caught(tmp_path, capsys):
    path = ferrokin.Case.from_dict(steep_circle("corrected")).save(tmp_path)
    assert invoke(["converge", str(path), "--out", str(tmp_path / "out"), "--workers", "1"]) == 0
    printed = capsys.readouterr().out
    assert "Not converged: with twice the cells in a wall" in printed and "Within 2%: with " in printed


@pytest.mark.slow
def test_a_case_in_which_nothing_moves_is_not_called_converged(tmp_path):
    study = ferrokin.converge(walls({"kinetics.180": {"law": "zero"}}), tmp_path, workers=1)
    assert not study.converged
    assert study.findings[0].code == "not-checked" and not agreements(study)


@pytest.mark.parametrize("tolerance", [0, 2, float("nan"), "2%"])
def test_a_bad_tolerance_is_refused(tmp_path, tolerance):
    with pytest.raises(InputError, match="tolerance"):
        ferrokin.converge(walls(), tmp_path, tolerance=tolerance)


@pytest.mark.slow
def test_a_run_that_was_made_longer_is_not_compared(tmp_path):
    ferrokin.converge(walls({"time.end": 0.2}), tmp_path / "out", workers=1)
    ferrokin.resume(tmp_path / "out" / "runs" / "base", until=0.4, pictures=False)
    with pytest.raises(InputError, match="made longer"):
        ferrokin.converge(walls({"time.end": 0.2}), tmp_path / "out", workers=1)


@pytest.mark.parametrize(
    ("shape", "verdict"),
    [
        (
            [24, 20],
            "Not tried: a grid 2 times coarser, because the sides of 24 × 20 cells have no common divisor of 16",
        ),
        (
            [24, 1],
            "Too coarse: from the run 'base' to that with 12 × 1 cells (coarse-2), half_time rose from 1 to 1.1 (+10",
        ),
    ],
)
def test_the_findings_say_what_became_of_coarser_grids(tmp_path, monkeypatch, shape, verdict):
    def figures_of(run, base, quantities):
        half_time = {"base": 1.0, "coarse-2": 1.1}[run.name]
        return {"half_time": convergence.Figure(half_time, "", half_time)}

    monkeypatch.setattr(convergence, "stored_status", lambda folder: "finished")
    monkeypatch.setattr(convergence, "open_member", lambda folder: SimpleNamespace(name=folder.name, diagnostics=[]))
    monkeypatch.setattr(convergence, "figures_of", figures_of)
    idle = SimpleNamespace(run=lambda function, tasks: [])
    study = convergence._Study(walls({"grid.shape": shape}), tmp_path, idle, None).run([], 0.02)
    assert study.findings[1] == "No field-error run was needed: the case solves no field."
    assert study.findings[2].startswith(verdict)


def stored(switched, **columns):
    """A run to t = 1 in which variant 1 gains `switched(t)`."""
    times = np.linspace(0, 1, 101)
    history = {"time": times, "fraction_1": switched(times), "fraction_2": 1 - switched(times)}
    history |= {name: values(times) for name, values in columns.items()}
    return SimpleNamespace(history=history, unit=lambda name: "", scales=None, period=None)


def compared(base, other, quantities=()):
    before, after = figures_of(base, base, quantities), figures_of(other, base, quantities)
    return moved(before, after), changes_beyond(before, after, 0.02)


@pytest.fixture
def no_cycles(monkeypatch):
    monkeypatch.setattr(convergence.figures.Loops, "results", lambda self, run: {})


def test_a_slower_run_has_a_longer_half_time_and_a_smaller_share(no_cycles):
    shares, text = compared(stored(lambda t: 0.8 * t), stored(lambda t: 0.5 * t))
    expected = {"half_time": 0.6, "switched": -0.375, "mean_switched": -0.375}
    assert shares == pytest.approx(expected | {"fraction_1_change": -0.375, "fraction_2_change": 0.375})
    assert text.startswith("half_time rose from 0.5 to 0.8 (+60.0%); ")


def test_a_run_that_jumps_a_little_and_stalls_has_no_half_time(no_cycles):
    shares, text = compared(stored(lambda t: t), stored(lambda t: np.minimum(t, 0.02)))
    assert shares["half_time"] == np.inf
    assert text.startswith("half_time rose from 0.5 to beyond time.end; ")


def test_a_change_that_is_no_share_of_the_result_itself_says_of_what(no_cycles):
    _, text = compared(stored(lambda t: np.minimum(t, 1.1 - t)), stored(lambda t: np.minimum(t, 1.2 - t)))
    assert "switched rose from 0.1 to 0.2 (+18.2% of the most that switched)" in text


def test_a_component_that_is_only_noise_is_measured_against_its_quantity(no_cycles):
    runs = [
        stored(lambda t: t, drift_x=lambda t, k=k: k * t, drift_y=lambda t, k=k: 1e-12 * k**9 * t) for k in (2.0, 3.0)
    ]
    shares, _ = compared(*runs, [ferrokin.Quantity("drift", components=("x", "y"))])
    assert [shares[name] for name in ("drift_x", "mean_drift_x", "drift_y")] == pytest.approx([0.5, 0.25, 0], abs=1e-6)


@pytest.mark.slow
def test_a_quantity_of_a_process_that_depends_on_the_grid_is_caught(tmp_path):
    class CellSize(ferrokin.Process):
        quantities = (ferrokin.Quantity("cell", "length"),)
        cell = 0.0

        def react(self, state):
            self.cell = state.setup.grid.spacing

    study = ferrokin.converge(walls({"cell": CellSize(), "time.end": 0.5}), tmp_path, workers=1)
    assert [trial.moved["cell"] for trial in study.finer] == pytest.approx([-0.5, -0.5, 0])
    assert codes(study.findings) == ["not-converged"] * 2
    # Flat walls move at their law's speed on any grid.
    cells, width, step = agreements(study)
    for sentence in (cells, width):
        assert "only switched, mean_switched, half_time" in sentence and "mean_cell" not in sentence
    assert "all that was compared" in step and step.endswith("cell and mean_cell.")
    assert step in (tmp_path / "report.html").read_text(encoding="utf-8")
