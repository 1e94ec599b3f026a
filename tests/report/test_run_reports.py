"""The report that a run leaves, however it ends, and that of a stored run."""

import contextlib
import io
import math
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import ferrokin
from ferrokin_lab.cli.main import invoke
from ferrokin_lab.cli.picture_writer import SubprocessPictureWriter
from ferrokin_lab.report.run_tables import result_tables
from ferrokin_lab.runner.options import RunOptions
from ferrokin_lab.runner.starting import start_case
from ferrokin_studies.analyses.hysteresis import Cycle
from ferrokin_studies.analyses.loops import Loops
from support.codes import warns
from support.films import capacitor
from support.reports import MARKUP, Report
from support.stored_runs import SOLID, small_case
from support.studies import LENGTH, walls

DATA = Path(__file__).parents[1] / "store" / "data"
MINE = "<html>My own report</html>"


def stop_at(time, number):
    def progress(now, end):
        if now >= time:
            signal.raise_signal(number)

    return progress


def labels(report):
    return [label for label, _ in report.frames]


def assert_shows_the_pictures_in(directory):
    report = Report(directory)
    frames = sorted(directory.glob("domains_*.png"))
    curves = set(directory.glob("*.png")) - set(frames)
    assert frames and [content for _, content in report.frames] == [path.read_bytes() for path in frames]
    assert curves and {content for _, content in report.images["curves"]} == {path.read_bytes() for path in curves}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return ferrokin.run_case(walls({"output.frames": 2}), tmp_path_factory.mktemp("private") / "walls").directory


@pytest.fixture
def copied(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "run")


def test_a_run_leaves_its_report(finished):
    report = Report(finished)
    sections = [attributes["id"] for tag, attributes in report.tags if tag == "section"]
    assert sections == ["warnings", "domains", "curves", "results", "case", "versions"]
    assert ("meta", {"name": "ferrokin-report", "content": "1"}) in report.tags
    assert labels(report) == ["t = 0", "t = 1", "t = 2"]
    assert_shows_the_pictures_in(finished)
    share = report.row("Share of the box", "3: +y")
    assert float(share["end"]) - float(share["start"]) == pytest.approx(2 * 0.2 * 2 / LENGTH, rel=0.02)
    assert "field = [0, 0.1]" in report.text["case"]
    assert report.column("Started", "ferrokin") == [ferrokin.__version__]
    assert "linear" in report.column("Plugins", "name")
    assert "finished" in report.text["header"] and "dimensionless" in report.text["header"]
    assert "private" not in "".join(report.text.values())


@pytest.mark.slow
def test_a_run_that_goes_on_never_keeps_its_old_report(copied):
    ferrokin.resume(copied, until=3, pictures=False)
    assert not (copied / "report.html").exists()
    ferrokin.resume(copied, until=4)
    assert labels(Report(copied))[-1] == "t = 4"
    assert Report(copied).column("Started", "from t") == ["0", "2", "3"]


def test_overwriting_takes_the_report_away_but_never_a_users_file(copied):
    ferrokin.run_case(walls(), copied, overwrite=True, pictures=False)
    assert not (copied / "report.html").exists()
    (copied / "report.html").write_text(MINE)
    assert "is not ferrokin's" in ferrokin.run_case(walls(), copied, overwrite=True).warnings[0]
    with pytest.raises(ferrokin.InputError, match="never overwritten"):
        ferrokin.write_report(copied)
    assert (copied / "report.html").read_text() == MINE


def test_a_stopped_run_reports_as_far_as_it_got(tmp_path):
    with pytest.raises(KeyboardInterrupt, match="ferrokin resume"):
        ferrokin.run_case(walls({"output.frames": 2}), tmp_path, progress=stop_at(1.2, signal.SIGTERM))
    report = Report(tmp_path)
    assert labels(report) == ["t = 0", "t = 1"] and "is to go to t = 2, and is not finished" in report.text["warnings"]
    assert "unfinished" in report.text["header"] and not list(tmp_path.glob("*.png"))


def test_a_second_interrupt_skips_the_report_and_still_says_how_to_go_on(tmp_path, monkeypatch):
    def interrupted(run, into):
        raise KeyboardInterrupt

    monkeypatch.setattr("ferrokin_lab.pictures.drawing.draw_run", interrupted)
    with pytest.raises(KeyboardInterrupt, match="ferrokin resume"):
        ferrokin.run_case(walls(), tmp_path, progress=stop_at(1.2, signal.SIGINT))
    assert not (tmp_path / "report.html").exists()


def test_a_failed_run_reports_its_failure_and_its_warnings_as_text(tmp_path):
    def fail(time, end):
        raise ferrokin.RunError(f"the cause is {MARKUP}")

    simulation = walls().simulation()
    with pytest.warns(ferrokin.FerrokinWarning):
        simulation.warn("mine", f"beware of {MARKUP}")
    with pytest.raises(ferrokin.RunError):
        ferrokin.record(simulation, tmp_path / "&lt;b&amp;", 2.0, progress=fail)
    report = Report(tmp_path / "&lt;b&amp;")
    assert f"failed: the cause is {MARKUP}" in report.text["warnings"]
    assert f"beware of {MARKUP}" in report.text["warnings"]
    assert "&lt;b&amp;" in report.text["header"] and "no frames" in report.text["header"]
    assert "composed in Python" in report.text["case"]


def test_a_report_that_cannot_be_made_does_not_fail_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr("ferrokin_lab.pictures.drawing.draw_run", lambda run, into: None)
    monkeypatch.setattr("ferrokin_lab.report.run_page.render", lambda page: 1 / 0)
    run = ferrokin.run_case(walls(), tmp_path)
    assert (run.status, [warning.code for warning in run.diagnostics]) == ("finished", ["report"])
    assert "division by zero" in run.warnings[0]


def test_the_command_reports_on_a_run_of_format_1_and_changes_nothing_else(tmp_path):
    directory = shutil.copytree(DATA / "format-1", tmp_path / "old")
    before = {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}
    assert invoke(["report", str(directory)]) == 0
    assert {path for path in directory.rglob("*") if path.is_file()} == {*before, directory / "report.html"}
    assert all(path.read_bytes() == content for path, content in before.items())
    report = Report(directory)
    assert labels(report) == ["t = 0", "t = 0.5"] and 'table = "inputs/load.csv"' in report.text["case"]
    assert report.row("Means over the box", "electric field y")["end"] == "0.2"


def test_the_command_refuses_what_it_cannot_do(copied, capsys):
    for arguments, words in [
        ([copied / "frames"], "not a ferrokin run"),
        ([copied, "--out", copied / "history.csv"], "never overwritten"),
        ([copied, "--out", copied], "never overwritten"),
        ([copied, "--out", copied / "absent" / "page.html"], "cannot be written"),
    ]:
        assert invoke(["report", *map(str, arguments)]) == 2
        assert words in capsys.readouterr().err


def test_damage_and_an_edited_case_are_owned_up_to(copied):
    (copied / "case.toml").write_text(walls({"load.field": [0, 0.7]}).to_toml())
    (copied / "frames" / "000001.h5").write_bytes(b"")
    (copied / "history.csv").write_text("time\n")
    with warns("pictures", match="not all pictures"):
        ferrokin.write_report(ferrokin.open_run(copied))
    report = Report(copied)
    assert labels(report) == ["t = 0", "t = 2"] and "2 of the 3 frames" in report.text["domains"]
    assert "history.csv" in report.text["warnings"] and "results" not in report.text
    assert "was edited" in report.text["case"] and "load.field = [0, 0.1]" in report.text["case"]


@pytest.mark.slow
def test_the_drawing_process_writes_the_report_with_the_last_warning(tmp_path, monkeypatch):
    monkeypatch.setattr("ferrokin_lab.report.run_page.RunReport", None)
    case = walls({"load.field": {"waveform": "sine", "amplitude": [0, 0.1], "period": 10.0}})
    with contextlib.closing(SubprocessPictureWriter()) as writer, pytest.warns(match="no loop"):
        run = start_case(case, tmp_path, RunOptions(picture_writer=writer))
    assert len(run.warnings) == 1 and run.warnings[0] in Report(tmp_path).text["warnings"]
    assert "report.html" not in run._manifest.pictures
    assert_shows_the_pictures_in(tmp_path)


@pytest.mark.slow
def test_the_last_frame_reached_is_shown_though_the_drawing_process_would_have_passed_it(tmp_path):
    with contextlib.closing(SubprocessPictureWriter()) as writer, pytest.raises(KeyboardInterrupt):
        options = RunOptions(picture_writer=writer, progress=stop_at(0.004, signal.SIGTERM))
        start_case(walls({"output.frames": 1000}), tmp_path, options)
    assert labels(Report(tmp_path)) == ["t = 0", "t = 0.002", "t = 0.004"]


@pytest.mark.slow
def test_a_loop_is_given_in_laboratory_units(tmp_path):
    changes = {
        "grid": {"shape": [32, 1], "spacing": "0.375 um"},
        "walls": {"energy": "0.01 J/m^2", "width": "2.2 um"},
        "kinetics.180.mobility": "4e-8 m/(s*Pa)",
        "load.field": {"waveform": "sine", "amplitude": [0, "2 kV/cm"], "frequency": "1 kHz"},
        "time.end": "1 ms",
    }
    ferrokin.run_case(walls(changes), tmp_path)
    report = Report(tmp_path)
    assert labels(report)[-1] == "t = 1 ms" and "box of 12 µm, uniform along y" in report.text["header"]
    field = report.row("Means over the box", "electric field y")
    assert (field["end"], float(field["greatest"]), field["unit"]) == ("0", pytest.approx(2, rel=1e-3), "kV/cm")
    # Two walls in 12 µm move at 4e-8 × 2 p0 E.
    force = 2 * 0.26 * 2e5
    travel = 4e-8 * force / (math.pi * 1e3)
    polarization = report.row("Means over the box", "polarisation y")
    assert polarization["unit"] == "µC/cm²"
    assert float(polarization["greatest"]) == pytest.approx(26 * 4 * travel / 12e-6, rel=0.02)
    (loss,) = report.column("Cycles of the load", "loss (kJ/m³)")
    assert float(loss) == pytest.approx(4e-8 * force**2 / 2 * 1e-3 * 2 / 12e-6 / 1e3, rel=0.02)


@pytest.mark.slow
def test_pund_pulses_get_their_table(tmp_path):
    wave = {"waveform": "pund", "amplitude": [0, 0.1], "duration": 2.0, "delay": 1.0, "rise": 0.0}
    ferrokin.run_case(walls({"load.field": wave, "time.end": 16}), tmp_path)
    charges = [float(Report(tmp_path).column("Charge of each PUND pulse", name)[0]) for name in "PUND"]
    assert charges == pytest.approx(np.array([1, 1, -1, -1]) * 4 * 0.2 * 2 / LENGTH, rel=0.03)


@pytest.mark.slow
def test_a_run_that_ends_as_one_domain_opens_at_a_frame_that_has_two(tmp_path):
    ferrokin.run_case(walls({"load.field": [0, 1.0], "initial.share": 0.25, "output.frames": 4}), tmp_path)
    report = Report(tmp_path)
    # The share of 0.25 grows by 0.5 in a unit of time.
    assert report.images["domains"][0][0] == "t = 0.5"
    assert_shows_the_pictures_in(tmp_path)


@pytest.mark.slow
def test_a_spike_in_one_row_of_many_is_in_the_curve_and_in_the_table(copied):
    history = ferrokin.open_run(copied).history
    times = np.linspace(0, 2, 50_001)
    columns = {name: np.interp(times, history["time"], column) for name, column in history.items()}
    columns["fraction_3"][30_001] = 0.987
    table = np.column_stack(list(columns.values()))
    np.savetxt(copied / "history.csv", table, "%.9g", ",", header=",".join(columns), comments="")
    ferrokin.write_report(copied)
    report = Report(copied)
    assert report.row("Share of the box", "3: +y")["greatest"] == "0.987"
    curve = next(content for label, content in report.images["curves"] if "share" in label)
    red, _, blue = np.moveaxis(np.asarray(Image.open(io.BytesIO(curve)), int), -1, 0)
    # Without the spike the orange line would be highest at its end, on the right, and not at 0.6 of its length.
    rows, places = np.nonzero((red - blue > 100)[:, :590])
    assert (places[rows.argmin()] - places.min()) / np.ptp(places) == pytest.approx(0.6, abs=0.02)


KINDS = {
    "3D": lambda: small_case(SOLID),
    "film": lambda: capacitor(**{"load": {"voltage": "1 V"}, "time.end": "0.01 ns"}),
    "from above": lambda: walls({"grid.shape": [24, 4, 1], "initial.variants": [5, 6], "load.field": [0, 0, 0.1]}),
    "grain growth": lambda: ferrokin.Case.from_dict(
        {
            "grid": {"shape": [32, 32], "spacing": 0.25},
            "material": {"model": "constant-energy", "phases": 14},
            "walls": {"z": 1.0, "g": 1.0},
            "kinetics": {"boundary": {"law": "linear"}},
            "initial": {"pattern": "voronoi", "seed": 1},
            "time": {"end": 0.05},
            "output": {"frames": 1},
        }
    ),
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_sample_gets_a_report(tmp_path, kind):
    ferrokin.run_case(KINDS[kind](), tmp_path)
    assert_shows_the_pictures_in(tmp_path)
    assert sum(map(float, Report(tmp_path).column("Share of the box", "end"))) == pytest.approx(1, abs=1e-4)


@pytest.mark.slow
def test_a_current_is_listed_however_slow_the_run(tmp_path):
    # Two walls at 2 E × 1e-15 reverse 2 p0. The whole run is as any other, but for its unit of time.
    changes = {"kinetics.180.mobility": 1e-15, "time.end": 2e15}
    ferrokin.run_case(walls(changes), tmp_path)
    current = Report(tmp_path).row("Means over the box", "current y")
    assert float(current["end"]) / 1e-15 == pytest.approx(2 * 0.2 * 2 / LENGTH, rel=0.05)


def test_a_solvers_error_is_not_listed_as_a_mean(finished):
    run = ferrokin.open_run(finished)
    for error, is_listed in [(1e-10, False), (1e-6, True)]:
        run.history["polarization_x"][:] = error * np.abs(run.history["polarization_y"]).max()
        assert any(row[0] == "polarisation x" for row in result_tables(run)[-1].rows) == is_listed


def test_the_cycles_say_that_they_are_of_p_and_keep_a_small_imprint(finished, monkeypatch):
    cycles = [Cycle(1, 0.0, 2.0, 0.0, 1.0, 1.0, 0.0), Cycle(2, 1.0, 2.0, 0.00123, 1.0, 1.0, 0.0)]
    monkeypatch.setattr("ferrokin_studies.analyses.loops.summarise", lambda run: cycles)
    stored, table = Loops().tables(ferrokin.open_run(finished))
    assert (stored.columns["imprint"], table.columns["imprint"]) == ([0, 0.00123], [0, 0.0012])
    assert "polarisation P, not of the displacement D" in table.note


@pytest.mark.slow
def test_a_users_switching_picture_is_kept(tmp_path):
    ferrokin.run_case(ferrokin.read_case("lab-wall", {"time.end": "5 ms"}), tmp_path, pictures=False)
    (tmp_path / "switching.png").write_text(MINE)
    assert "was kept" in ferrokin.resume(tmp_path, until="6 ms").warnings[0]
    assert (tmp_path / "switching.png").read_text() == MINE
    (tmp_path / "switching.png").unlink()
    ferrokin.resume(tmp_path, until="7 ms")
    assert not ferrokin.resume(tmp_path, until="8 ms").warnings
    assert_shows_the_pictures_in(tmp_path)


def test_the_means_say_which_shear_they_give(finished):
    assert "half the engineering shear" in Report(finished).text["results"]


def test_going_on_without_pictures_removes_the_runs_own_curves(copied):
    (copied / "switching.png").write_text(MINE)
    assert (copied / "fractions.png").exists()
    ferrokin.resume(copied, until=2.5, pictures=False)
    assert not (copied / "fractions.png").exists() and (copied / "domains_0000.png").exists()
    (copied / "fractions.png").write_text(MINE)
    ferrokin.resume(copied, until=3, pictures=False)
    assert [(copied / name).read_text() for name in ("switching.png", "fractions.png")] == [MINE, MINE]
