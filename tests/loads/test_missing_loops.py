"""A cyclic run that cannot show a loop says why."""

import warnings

import numpy as np
import pytest

import ferrokin
from ferrokin.loads import Triangle
from ferrokin.loops import summarise
from ferrokin_ferro import Piezoelectric, SingleDomain
from ferrokin_potentials import MultiObstacle
from ferrokin_studies.analyses.missing_loop import why_no_loop
from support.loading import GRID, LENGTH, walls


def record(simulation, folder, until):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ferrokin.FerrokinWarning)
        return ferrokin.record(simulation, folder, until, frames=1, pictures=False)


def test_no_wall(tmp_path):
    simulation = ferrokin.Simulation(
        GRID,
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=0.7, g=1.0),
        kinetics="linear",
        initial=SingleDomain(),
        load={"field": Triangle((0, 0.2), 2)},
    )
    run = record(simulation, tmp_path / "run", 2)
    assert "no wall and no nucleation" in why_no_loop(run, nucleates=False)
    assert why_no_loop(run, nucleates=True) is None


@pytest.mark.slow
def test_walls_that_meet(tmp_path):
    run = record(walls({"field": Triangle((0, 0.5), 40)}, "linear", share=0.8), tmp_path / "run", 40)
    reason = why_no_loop(run, nucleates=False)
    # The force rises as t / 10, so each wall has moved t² / 20. What is left of the domain takes a moment to go.
    meeting = np.sqrt(20 * 0.1 * LENGTH)
    assert float(reason.split("gone by t = ")[1].split(",")[0]) == pytest.approx(meeting, rel=0.1)


def test_less_than_one_cycle_until_the_run_is_extended(tmp_path):
    load = {"field": Triangle((0, 0.2), 2)}
    with pytest.warns(ferrokin.FerrokinWarning, match="ends within its first cycle: it lasts 1.5, and the period is 2"):
        run = ferrokin.record(walls(load, "linear"), tmp_path / "run", 1.5, frames=1, pictures=False)
    assert [warning.code for warning in run.diagnostics] == ["no-loop"]
    run = ferrokin.resume(tmp_path / "run", simulation=walls(load, "linear"), until=2, pictures=False)
    assert not run.warnings


@pytest.mark.slow
@pytest.mark.parametrize("phase", [20, 90, 200])
def test_a_table_of_one_cycle_gives_its_loop(tmp_path, phase):
    times = np.linspace(0, 4, 81)
    field = 0.2 * np.sin(np.pi * times / 2 + np.radians(phase))
    run = record(walls({"table": {"time": times, "field_y": field}}, "linear"), tmp_path / "run", 4)
    assert why_no_loop(run, nucleates=False) is None
    # Two walls dissipate f², which is 0.4² / 2 on average.
    assert summarise(run)[0].loss == pytest.approx(2 * 0.08 * 4 / LENGTH, rel=0.02)
