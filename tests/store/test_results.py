"""A stored run holds what the simulation computed, in the right order and units, for us and for ParaView."""

import csv
import json
import pickle
import shutil
import subprocess
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure

import ferrokin
import ferrokin.plotting
from ferrokin.interfaces import Team
from ferrokin_lab.runner.describing import describe
from ferrokin_lab.schedule import plan_frames
from ferrokin_lab.store.frames import write_frame
from ferrokin_lab.store.results import ResultUnits
from support.renamed import renamed_walls
from support.stored_runs import SOLID, WITH_UNITS, run, small_case, vtk_image

FIELDS = ("electric_field", "stress", "polarization", "strain", "electric_displacement")
GRAINS = {"material": {"grains": {"count": 3, "seed": 2}}}
CASES = {"2D": {}, "3D grains": SOLID | GRAINS, "units": WITH_UNITS, "electrostatic": {"load.stress": [0, 0, 0]}}
CASES["electrostatic"]["material.coupling"] = "electrostatic"


@pytest.fixture(scope="module", params=CASES)
def stored(request, tmp_path_factory):
    """A case, its stored run, and the snapshots of the same simulation with nothing watching it."""
    case = small_case(CASES[request.param])
    out = tmp_path_factory.mktemp("runs") / "façade 100%b"
    return case, run(case, out), list(case.simulation().frames(case.end, case.frames))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return run(small_case(), tmp_path_factory.mktemp("runs") / "plain")


def factor(case, name):
    return case.scales.factor(name) if case.scales else 1.0


def test_frames_hold_the_simulation(stored):
    case, result, snapshots = stored
    assert result.times.tolist() == [snapshot.time * factor(case, "time") for snapshot in snapshots]
    for frame, snapshot in enumerate(snapshots):
        assert np.array_equal(result.phi(frame), snapshot.phi)
        for name in FIELDS:
            expected = snapshot.field(name) * factor(case, name)
            np.testing.assert_allclose(result.field(name, frame), expected, rtol=0, atol=1e-13 * abs(expected).max())


def test_history_has_the_means_of_each_frame(stored):
    _, result, _ = stored
    history, axes = result.history, tuple(range(1, result.grid.ndim + 1))
    assert list(history)[:3] == ["time", "fraction_1", "fraction_2"]
    assert np.all(np.diff(history["time"]) > 0)
    for frame, time in enumerate(result.times):
        row = history["time"].tolist().index(time)
        fractions = [history[f"fraction_{v + 1}"][row] for v in range(len(result.variants))]
        np.testing.assert_allclose(fractions, result.phi(frame).mean(axes), atol=1e-12)
        for name, column, component in [("polarization", "y", 1), ("electric_field", "y", 1), ("strain", "xy", -1)]:
            field = result.field(name, frame)
            # The conjugates in the history come from the extrapolated fields.
            within = (1e-3 if name == "strain" else 1e-6) * abs(field).max()
            assert history[f"{name}_{column}"][row] == pytest.approx(field[component].mean(), abs=within)


def test_units_are_si(tmp_path):
    result = run(small_case(WITH_UNITS), tmp_path / "run")
    assert result.times == pytest.approx([0, 0.125e-9, 0.25e-9], rel=1e-12, abs=0)
    assert result.grid.spacing == pytest.approx(0.32e-9, rel=1e-12, abs=0)
    assert result.electric_field(-1).mean(axis=(1, 2)) == pytest.approx([-10e6, 20e6], rel=1e-6)
    assert np.hypot(*result.field("polarization", 0)).max() == pytest.approx(0.26)
    assert [result.unit(name) for name in ("time", "stress_xy", "fraction_2", "strain")] == ["s", "Pa", "", ""]


def test_vtk_reads_a_time_series(stored):
    _, result, _ = stored
    ndim = result.grid.ndim
    for frame, time in enumerate(result.times):
        times, image, arrays = vtk_image(result.directory / "run.vtkhdf", time)
        assert list(times) == result.times.tolist()
        assert image.GetBounds()[1 : 2 * ndim : 2] == pytest.approx(result.grid.lengths, rel=1e-12, abs=0)
        shown = {name: values.reshape(-1, *result.grid.shape) for name, values in arrays.items()}
        assert np.array_equal(shown["domain"][0], result.phi(frame).argmax(axis=0) + 1)
        for name in ("polarization", "electric_field"):
            assert np.array_equal(shown[name][:ndim], result.field(name, frame))
            assert len(shown[name]) == 3 and not shown[name][ndim:].any()
        ours = ("xx", "yy", "xy") if ndim == 2 else ("xx", "yy", "zz", "yz", "xz", "xy")
        stress = dict(zip(ours, result.stress(frame), strict=True))
        for name, values in zip(("xx", "yy", "zz", "xy", "yz", "xz"), shown["stress"], strict=True):
            assert np.array_equal(values, stress.get(name, 0 * values))


def test_a_section_is_the_middle_of_the_frame(stored):
    _, result, snapshots = stored
    last, polycrystal = snapshots[-1], snapshots[-1].medium.grains is not None
    expected = ferrokin.plotting.Section.cut(last.phi, last.grains if polycrystal else None)
    for plane, wanted in zip(result.section(-1).planes, expected.planes, strict=True):
        assert np.array_equal(plane.phi, wanted.phi) and np.array_equal(plane.grains, wanted.grains)


def test_a_constant_load_gets_about_a_hundred_rows(tmp_path):
    changes = {"material": {"coupling": "uniform"}, "initial": {"pattern": "flat-wall"}, "grid.shape": [96, 1]}
    result = run(small_case(changes | {"time.end": 2.0, "output.frames": 1}), tmp_path / "run")
    assert 95 <= len(result.history["time"]) <= 105


@pytest.mark.parametrize("waveform", ["triangle", "sine"])
@pytest.mark.slow
def test_a_cycle_gets_enough_rows_and_its_crests(tmp_path, waveform):
    load = {"field": {"waveform": waveform, "amplitude": [0, 0.3], "period": 1.7}}
    changes = {"material": {"coupling": "uniform"}, "initial": {"pattern": "flat-wall"}, "grid.shape": [40, 1]}
    result = run(small_case(changes | {"load": load, "time.end": 3.4, "output.frames": 3}), tmp_path / "run")
    time, field = result.history["time"], result.history["electric_field_y"]
    for cycle in (field[time <= 1.7], field[time >= 1.7]):
        assert len(cycle) >= 200
        assert (cycle.min(), cycle.max()) == pytest.approx((-0.3, 0.3), rel=1e-9)
    with open(result.directory / "cycles.csv") as file:
        assert [float(row["start"]) for row in csv.DictReader(file)] == pytest.approx([0, 1.7])


@pytest.mark.slow
def test_a_short_pulse_has_a_row_on_each_side_of_its_jumps(tmp_path):
    load = {"field": {"waveform": "pulse", "amplitude": [0, 0.3], "start": 4.01, "duration": 0.02}}
    changes = {"material": {"coupling": "uniform"}, "initial": {"pattern": "flat-wall"}, "grid.shape": [40, 1]}
    history = run(small_case(changes | {"load": load, "time.end": 9.0}), tmp_path / "run").history
    jumps = np.flatnonzero(np.diff(history["electric_field_y"]))
    assert history["time"][jumps + 1] == pytest.approx([4.01, 4.03])
    assert np.diff(history["time"])[jumps].max() < 0.01


def test_a_run_pickles_plots_and_shows_text_as_text(plain, tmp_path):
    shutil.copytree(plain.directory, tmp_path / "&lt;b&")
    copy = pickle.loads(pickle.dumps(ferrokin.open_run(str(tmp_path / "&lt;b&"))))
    assert np.array_equal(copy.phi(-1), plain.phi(2))
    ax = Figure().subplots()
    assert copy.plot(ax=ax) is ax and ax.images
    page = copy._repr_html_()
    assert "&amp;lt;b&amp;" in page and "data:image/png" in page
    with pytest.raises(IndexError, match="3 frames"):
        copy.phi(3)
    with pytest.raises(ferrokin.InputError, match="Did you mean 'stress'"):
        copy.field("stres", 0)


def test_a_run_records_its_plugins_and_opens_without_them(plain):
    assert {"kind": "law", "name": "linear", "package": "ferrokin", "version": ferrokin.__version__} in plain.plugins
    script = (
        "import sys, ferrokin; run = ferrokin.open_run(sys.argv[1]); run.field('strain', 1), run.history, run.arrows;"
        "loaded = {name.split('.')[0] for name in sys.modules if name.startswith(('ferrokin_', 'numba', 'pint'))};"
        "print(sorted(loaded - {'ferrokin_lab'}))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, plain.directory], text=True).strip() == "[]"


def _flip(content):
    middle = len(content) // 8
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    "damage",
    [
        _flip,
        lambda old: old[: len(old) // 2],
        lambda old: old[:4096] + bytes(20000) + old[24096:],
        lambda old: b"",
        None,
    ],
    ids=["one bit", "cut short", "zeroed", "empty", "deleted"],
)
def test_a_damaged_frame_is_named_and_the_others_open(plain, tmp_path, damage):
    path = shutil.copytree(plain.directory, tmp_path / "run") / "frames" / "000001.h5"
    path.write_bytes(damage(path.read_bytes())) if damage else path.unlink()
    damaged = ferrokin.open_run(tmp_path / "run")
    assert damaged.times.tolist() == plain.times.tolist()
    with pytest.raises(ferrokin.InputError, match=r"000001\.h5: (damaged|missing)"):
        for name in ("phi", *FIELDS):
            damaged.field(name, 1)
    assert np.array_equal(damaged.phi(2), plain.phi(2)) and np.array_equal(damaged.stress(0), plain.stress(0))


def test_a_frame_in_the_wrong_place_is_refused(plain, tmp_path):
    frames = shutil.copytree(plain.directory, tmp_path / "run") / "frames"
    shutil.copy(frames / "000000.h5", frames / "000001.h5")
    with pytest.raises(ferrokin.InputError, match="not this run's frame"):
        ferrokin.open_run(tmp_path / "run").phi(1)


def test_a_newer_format_is_refused_by_name(plain, tmp_path):
    directory = shutil.copytree(plain.directory, tmp_path / "run")
    with h5py.File(directory / "frames" / "000000.h5", "r+") as file:
        file.attrs["format_version"] = 7
    with pytest.raises(ferrokin.InputError, match=r"000000\.h5: has format version 7"):
        ferrokin.open_run(directory).phi(0)
    manifest = json.loads((directory / "run.json").read_text())
    (directory / "run.json").write_text(json.dumps(manifest | {"format_version": 8, "novelty": 1}))
    for opening in (ferrokin.open_run, ferrokin.resume):
        with pytest.raises(ferrokin.InputError, match=r"run\.json: has format version 8"):
            opening(directory)


def test_a_torn_row_is_left_out_and_a_mangled_history_is_named(plain, tmp_path):
    path = shutil.copytree(plain.directory, tmp_path / "run") / "history.csv"
    whole = path.read_bytes()
    path.write_bytes(whole.rstrip().replace(b"\n", b"\r\n"))
    assert ferrokin.open_run(path.parent).history["time"].tolist() == plain.history["time"].tolist()
    path.write_bytes(b"".join(whole.splitlines(keepends=True)[:-1]))
    with pytest.raises(ferrokin.InputError, match="stop before the end"):
        _ = ferrokin.open_run(path.parent).history
    manifest = path.with_name("run.json")
    manifest.write_text(manifest.read_text().replace('"finished"', '"unfinished"'))
    path.write_bytes(whole[:-9])
    assert ferrokin.open_run(path.parent).history["time"].tolist() == plain.history["time"][:-1].tolist()
    path.write_bytes(whole.replace(b",", b";"))
    with pytest.raises(ferrokin.InputError, match=r"history\.csv, line 1"):
        _ = ferrokin.open_run(path.parent).history


def test_a_model_with_no_fields(tmp_path):
    changes = {"material": {"model": "constant-energy", "phases": 5}, "kinetics": {"boundary": {"law": "linear"}}}
    changes |= {"walls.g": 1.0, "initial": {"pattern": "voronoi"}, "load": {}, "time.end": 0.02}
    result = run(small_case(changes), tmp_path / "run", pictures=True)
    assert list(result.history) == ["time", *(f"fraction_{k}" for k in range(1, 6))]
    assert list(vtk_image(result.directory / "run.vtkhdf", 0.0)[2]) == ["domain"]
    assert result.arrows is None and not result.warnings and (result.directory / "fractions.png").exists()


def test_a_frame_is_written_without_a_copy_of_any_field(tmp_path):
    changes = {"grid.shape": [512, 1024], "material.coupling": "uniform", "initial": {"pattern": "single-domain"}}
    simulation = small_case(changes).simulation()
    snapshot, units = simulation.snapshot(), ResultUnits(None)
    tracemalloc.start()
    write_frame(tmp_path / "frame.h5", Team(), describe(simulation, plan_frames(0, 1), units), snapshot, units.factor)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < snapshot.phi.nbytes / 2


@pytest.mark.parametrize("name", ["phi", "a/b", "strain"])
def test_a_name_that_cannot_be_stored_is_refused_beforehand(tmp_path, name):
    with pytest.raises(ferrokin.InputError, match=r"cannot be stored|'strain' is used twice"):
        ferrokin.record(renamed_walls(name), tmp_path / "run", 0.1)
    assert not list(tmp_path.iterdir())
