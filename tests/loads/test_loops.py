"""The figures, pictures and movie of a cyclic run."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import ferrokin
from ferrokin import Grid, Simulation
from ferrokin.loads import Pulse, Sine, Triangle
from ferrokin.loops import summarise, units
from ferrokin.plotting.loops import plot_loops
from ferrokin_ferro import FlatWall, Piezoelectric, SingleDomain
from ferrokin_lab.cli.catalog import find_case
from ferrokin_lab.cli.main import invoke
from ferrokin_potentials import MultiObstacle
from ferrokin_studies.analyses.hysteresis import _coercive_field_and_imprint
from support.counted_walls import cell
from support.loading import LENGTH, ramp_dissipation, walls


def record(simulation, folder, until, frames=2):
    return ferrokin.record(simulation, folder / "run", until, frames, pictures=False)


@pytest.fixture(scope="module")
def lab_run(tmp_path_factory):
    """One cycle of the shipped trace, with slower walls so that it takes few steps."""
    changes = {"time.end": "5 ms", "kinetics.180.speed": "2 cm/s", "output.frames": 4}
    case = ferrokin.read_case(find_case("oscilloscope")).replace(changes)
    return ferrokin.run_case(case, tmp_path_factory.mktemp("lab") / "run", pictures=False)


@pytest.mark.slow
def test_the_loop_area_is_the_walls_dissipation(tmp_path):
    (cycle,) = summarise(record(walls({"field": Triangle((0, 0.8), 12)}), tmp_path, 13))
    assert cycle.loss == pytest.approx(2 * 4 * ramp_dissipation(1.6, 3) / LENGTH, rel=0.03)


def test_the_loss_of_a_square_wave_counts_the_work_before_each_jump(tmp_path):
    square = Pulse((0, 1), duration=1, period=2, offset=(0, -0.5))
    (cycle,) = summarise(record(walls({"field": square}, "linear"), tmp_path, 2))
    assert cycle.loss == pytest.approx(2 * 2 / LENGTH, rel=0.03)


def test_the_figures_of_an_elliptic_loop(tmp_path):
    # Under the linear law P = P(0) + swing × (1 − cos ωt), where E = 0.5 sin ωt.
    swing, start = 4 / LENGTH * 8 / (2 * math.pi), 2 * 0.45 - 1
    (cycle,) = summarise(record(walls({"field": Sine((0, 0.5), 8)}, "linear", share=0.45), tmp_path, 8))
    assert cycle.remanent_polarization == pytest.approx(swing, rel=0.01)
    assert cycle.coercive_field == pytest.approx(0.5 * math.sqrt(1 - (1 + start / swing) ** 2), rel=0.01)
    assert cycle.loss == pytest.approx(math.pi * 0.5 * swing, rel=0.01)
    assert abs(cycle.imprint) < 0.005
    assert cycle.gap < 1e-3


def test_a_loop_that_never_changes_sign_has_no_coercive_field(tmp_path):
    (cycle,) = summarise(record(walls({"field": Sine((0, 0.3), 2)}, "linear", share=0.5), tmp_path, 2))
    assert math.isnan(cycle.coercive_field)


def test_shear_does_work_twice(tmp_path):
    simulation = Simulation(
        Grid((96, 1), 0.25),
        material=Piezoelectric(rotation=45, coupling="uniform"),
        potential=MultiObstacle(z=0.7, g=1.0),
        kinetics="linear",
        initial=FlatWall((1, 3)),
        load={"stress": Sine((0, 0, 0.1), 4)},
    )
    run = record(simulation, tmp_path, 4)
    force = 2 * 0.1 * (1 + 0.42 / 0.67)
    assert summarise(run)[0].loss == pytest.approx(2 * force**2 / 2 * 4 / LENGTH, rel=0.03)
    assert plot_loops(run, Figure().subplots(1, 2))[0].get_xlabel() == "stress xy"


def test_only_the_cycles_of_a_table_count(tmp_path):
    table = {"time": [3.1, 3.35, 3.85, 4.35, 4.85, 5.1], "field_y": [0, 0.5, -0.5, 0.5, -0.5, 0]}
    cycles = summarise(record(walls({"table": table}), tmp_path, 8))
    assert [cycle.start for cycle in cycles] == pytest.approx([3.1, 4.1])


def test_a_cycle_may_end_within_a_long_step_before_a_jump(tmp_path):
    train = Pulse((0, 0.5), duration=0.5, start=3, period=4)
    cycles = summarise(record(walls({"field": train}), tmp_path, 10, frames=1))
    assert [cycle.loss for cycle in cycles] == pytest.approx([2 * 0.6 * 0.5 / LENGTH] * 2, rel=0.03)


def test_a_trace_in_volts_gives_its_loop_in_si(lab_run):
    (cycle,) = summarise(lab_run)
    rows = np.loadtxt(find_case("oscilloscope").with_suffix(".csv"), delimiter=",", skiprows=5)[:626]
    times = np.linspace(0, 5e-3, 50_001)
    force = np.abs(2 * 0.26 * 2e4 * np.interp(times, (rows[:, 0] + 5) * 1e-3, rows[:, 1])) + 1e-9
    assert cycle.loss == pytest.approx(2 * np.trapezoid(force * 0.02 * np.exp(-208e3 / force), times) / 1e-4, rel=0.03)
    assert units(lab_run)["loss"] == "J/m^3"
    left, right = plot_loops(lab_run, Figure().subplots(1, 2))
    assert (left.get_xlabel(), right.get_ylabel()) == (
        "electric field along y (kV/cm)",
        "change in strain along y (ppm)",
    )
    assert left.lines[-1].get_xdata().max() == pytest.approx(2, rel=0.03)


def test_the_movie_has_every_frame_and_overwrites_nothing_of_the_users(lab_run, tmp_path, capsys):
    assert invoke(["movie", str(lab_run.directory), "--fps", "4"]) == 0
    with Image.open(lab_run.directory / "movie.gif") as movie:
        assert (movie.n_frames, movie.info["duration"]) == (5, 250)
    (own := tmp_path / "own.gif").write_text("mine")
    for options in (
        ["--out", str(own)],
        ["--out", str(tmp_path / "a.mp4")],
        ["--out", str(own / "a.gif")],
        ["--fps", "0"],
    ):
        assert invoke(["movie", str(lab_run.directory), *options]) == 2
    assert invoke(["movie", str(tmp_path)]) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert "Traceback" not in capsys.readouterr().err


def test_a_movie_needs_neither_a_cycle_nor_two_dimensions(tmp_path):
    simulation = Simulation(
        Grid((24, 3, 2), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=0.7, g=1.0),
        kinetics="linear",
        initial=FlatWall((5, 6)),
        load={"field": (0, 0, 0.5)},
    )
    run = record(simulation, tmp_path, 0.2)
    assert summarise(run) == []
    assert invoke(["movie", str(run.directory)]) == 0
    with Image.open(run.directory / "movie.gif") as movie:
        assert movie.n_frames == 3


@pytest.mark.parametrize("bias", [0.1, -0.1])
@pytest.mark.slow
def test_the_imprint_is_where_the_loop_is_centred(tmp_path, bias):
    def law(force):
        """Walls rest within 0.3 of the force of the bias."""
        return force - np.clip(force, 2 * bias - 0.3, 2 * bias + 0.3)

    # The walls start half of their travel from the middle, so that P swings evenly about zero.
    onset = math.asin(0.3)
    travel = 2 / (2 * math.pi) * (2 * math.cos(onset) - 0.3 * (math.pi - 2 * onset))
    simulation = walls(
        {"field": Sine((0, 0.5), 2, offset=(0, bias))},
        {"3|4": law, "180": "linear", "90": "linear"},
        share=0.5 - travel / LENGTH,
        z=0.02,
        coupling="uniform",
    )
    (cycle,) = summarise(record(simulation, tmp_path, 2))
    assert cycle.imprint == pytest.approx(bias, abs=0.005)


@pytest.mark.parametrize(("shift", "expected"), [(1e-14, 0.0), (1e-6, 1e-6)])
def test_an_imprint_of_round_off_is_zero(shift, expected):
    angle = np.linspace(0, 2 * np.pi, 401)
    _, imprint = _coercive_field_and_imprint(np.sin(angle) + shift, np.sin(angle - 0.5))
    assert imprint == pytest.approx(expected, rel=1e-6, abs=0)


def test_an_open_loop_has_the_gap_that_its_bias_drives(tmp_path):
    load = {"field": Sine((0, 0.1), 0.2, offset=(0, -0.3))}
    (cycle,) = summarise(record(walls(load, "linear", coupling="uniform"), tmp_path, 0.2))
    assert cycle.gap == pytest.approx(2 * 0.6 * 0.2 / LENGTH, rel=0.01)


def test_the_strain_along_an_inclined_field_counts_its_shear_twice(tmp_path):
    # The crystal is turned with the field, so the strain along it changes by d33 E, with d33 in the crystal's axes.
    simulation = Simulation(
        Grid((8, 1), 0.25),
        material=Piezoelectric(rotation=30, coupling="uniform"),
        potential=MultiObstacle(z=0.7, g=1.0),
        kinetics="linear",
        initial=SingleDomain(1),
        load={"field": Sine((0.1 * math.sqrt(3), 0.1), 1)},
    )
    _, right = plot_loops(record(simulation, tmp_path, 1), Figure().subplots(1, 2))
    assert right.get_ylabel() == "change in strain along (0.87, 0.50)"
    unturned = Piezoelectric(coupling="uniform").medium(simulation.grid)
    d33 = unturned.moduli[0, 0, unturned.spans["stress"].start, unturned.spans["electric_field"].start]
    field, strain = right.lines[-1].get_data()
    assert d33 > 0.01 and strain == pytest.approx(d33 * field, abs=1e-9)


@pytest.mark.parametrize(("waveform", "period"), [("triangle", 3e2), ("sine", 3e2), ("table", 3e6)])
def test_a_square_loop_has_its_coercive_field_and_loss_at_any_rate(tmp_path, waveform, period):
    """Under the linear law, P rises as t² from −0.6 to 1 while the field is still a straight ramp."""
    amplitude = 0.3
    times, levels = np.array([[0, 0.25, 0.75, 1], [0, 1, -1, 0]])
    load, rate = {
        "triangle": ({"field": Triangle((0, amplitude), period)}, 4 * amplitude / period),
        "sine": ({"field": Sine((0, amplitude), 100 * period)}, 2 * math.pi * amplitude / (100 * period)),
        "table": ({"table": {"time": times * period, "field_y": levels * amplitude}}, 4 * amplitude / period),
    }[waveform]
    simulation = Simulation(
        Grid((96, 1), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=1e-4, g=1.0),
        kinetics="linear",
        initial=FlatWall((3, 4), share=0.2),
        load=load,
    )
    run = record(simulation, tmp_path, simulation.drive.period, frames=1)
    (cycle,) = summarise(run)
    assert cycle.coercive_field == pytest.approx(math.sqrt(0.6 * LENGTH * rate / 4), rel=0.01)
    assert cycle.loss == pytest.approx(2 / 3 * 1.6 * math.sqrt(1.6 * LENGTH * rate / 4), rel=0.01)
    # The walls have met, so P never comes back.
    assert math.isnan(cycle.remanent_polarization) and math.isnan(cycle.imprint)


def test_a_pulse_of_one_step_has_all_its_work(tmp_path):
    square = Pulse((0, 1), duration=1e-3, period=2e-3, offset=(0, -0.5))
    (cycle,) = summarise(record(walls({"field": square}, "linear", share=0.4999), tmp_path, 2e-3, frames=1))
    assert cycle.loss == pytest.approx(2 * 2e-3 / LENGTH, rel=0.01)
    assert cycle.remanent_polarization == pytest.approx(2 * 1e-3 / LENGTH, rel=0.01)


def test_a_flat_loop_has_no_figures_but_its_loss_and_gap(tmp_path):
    (cycle,) = summarise(record(walls({"field": Sine((0, 0.1), 1)}, "zero", share=0.5), tmp_path, 1))
    assert np.isnan([cycle.coercive_field, cycle.imprint, cycle.remanent_polarization]).all()
    assert (cycle.loss, cycle.gap) == pytest.approx((0, 0), abs=1e-12)


@pytest.mark.parametrize(("end", "labels"), [(2.3, ["later", "cycle 1", "last cycle"]), (0.6, [])])
@pytest.mark.slow
def test_the_pictures_last_cycle_is_the_tables(tmp_path, end, labels):
    # The bias makes each cycle start at a higher P than the one before.
    load = {"field": Triangle((0, 0.2), 1, offset=(0, 0.1))}
    run = record(walls(load, "linear", coupling="uniform", z=0.02), tmp_path, end)
    left, _ = plot_loops(run, Figure().subplots(1, 2), spontaneous=True)
    assert left.get_legend_handles_labels()[1] == labels
    if labels:
        gain = 4 * 0.2 / LENGTH
        assert left.lines[-1].get_ydata()[[0, -1]] == pytest.approx([-0.4 + gain, -0.4 + 2 * gain], abs=1e-3)


def test_a_crossing_at_the_start_of_a_closed_cycle_counts():
    from ferrokin_studies.analyses.hysteresis import _switch

    angle = np.linspace(0, 2 * np.pi, 201)
    assert _switch(np.cos(angle), np.sin(angle)) == pytest.approx(1, abs=1e-3)
    assert _switch(np.cos(angle), -np.sin(angle)) == pytest.approx(-1, abs=1e-3)


@pytest.mark.slow
def test_the_command_repeats_the_last_loop_in_laboratory_units(tmp_path, capsys):
    """Each half cycle switches the crystal fully, so its remanence is its 26 µC/cm². The table stays in SI."""
    sine = {"waveform": "sine", "amplitude": [0, 0, "15 kV/cm"], "frequency": "50 Hz"}
    path = cell({"load.field": sine, "time": {"cycles": 2}}).save(tmp_path)
    assert invoke(["run", str(path), "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    (line,) = (line for line in printed.splitlines() if line.startswith("The last loop, between -15 and 15 kV/cm: "))
    assert "remanent polarisation 26 µC/cm²" in line and "coercive_field (V/m)" in printed
