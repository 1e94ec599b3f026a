"""An outside package adds to a stored run, and can harm none."""

import csv
import io
import json
import shutil
import warnings
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

import ferrokin
from ferrokin.plotting import draw_run
from ferrokin.reports import Picture, Series, Table
from support.reports import MARKUP, Report
from support.stored_runs import SOLID, small_case
from support.studies import LENGTH, walls

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

FILM = Path(__file__).parents[1] / "release" / "data" / "stored-6efba7b" / "film"
MINE = "my own"
SINE = {"load.field": {"waveform": "sine", "amplitude": [0, 0.1], "period": 1.0}}

PACKAGE = """
from ferrokin.reports import Analysis, Picture, Series, Table

class Mine(Analysis):
{body}

@ferrokin.hookimpl
def ferrokin_analyses():
    return {{"mine": Mine}}
"""

GAIN = """
    def gain(self, run):
        return run.history["fraction_3"][-1] - run.history["fraction_3"][0]

    def tables(self, run):
        columns = {"status": [run.status], "gained_share": np.array([self.gain(run)])}
        yield Table(columns, title="Gain", file="gain.csv")

    def pictures(self, run):
        yield Picture("field.png", "The field", lambda figure: run.plot(field="polarization", ax=figure), (500, 300))

    def warnings(self, run):
        if self.gain(run) < 0.12:
            yield ferrokin.Diagnostic("little-gain", "little was gained.", "time.end")

    def results(self, run):
        return {"gain": (self.gain(run), "")}

    def summary(self, run):
        yield f"It gained {self.gain(run):.2f}."
"""


@pytest.fixture
def analyse(install):
    return lambda body: install("my-analysis", PACKAGE.format(body=body))


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_an_analysis_reaches_the_folder_the_report_the_terminal_and_the_warnings(analyse, cli, tmp_path, monkeypatch):
    analyse(GAIN)
    # The drawing process must find the package too.
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    out = tmp_path / "out"
    status, printed, _ = cli("run", walls().save(tmp_path), "--out", out)
    assert status == 0 and "It gained 0.10." in printed
    header, (state, gain) = rows_of(out / "gain.csv")
    assert (header, state) == (["status", "gained_share"], "finished")
    assert float(gain) == pytest.approx(2 * 0.2 * 2 / LENGTH, rel=0.02)
    report = Report(out)
    assert float(report.row("Gain", "finished")["gained share"]) == pytest.approx(float(gain), rel=1e-4)
    assert dict(report.images["curves"])["The field"] == (out / "field.png").read_bytes()
    assert Image.open(out / "field.png").size == (500, 300)
    (warning,) = ferrokin.open_run(out).diagnostics
    assert (warning.code, warning.key) == ("little-gain", "time.end") and warning in report.text["warnings"]
    assert "mine" in cli("plugins")[1].partition("Analyses")[2]


def test_an_extension_renews_what_analyses_gave_and_overwriting_takes_it_away(analyse, install, tmp_path):
    info = analyse(GAIN)
    out = tmp_path / "out"
    assert ferrokin.run_case(walls(), out).warnings
    assert not ferrokin.resume(out, until=3, pictures=False).warnings
    assert float(rows_of(out / "gain.csv")[1][1]) == pytest.approx(2 * 0.2 * 3 / LENGTH, rel=0.02)
    assert not (out / "field.png").exists()

    copy = shutil.copytree(out, tmp_path / "copy")
    shutil.rmtree(info)
    install("unrelated", "@ferrokin.hookimpl\ndef ferrokin_analyses():\n    return {}")
    ferrokin.resume(out, until=3.5, pictures=False)
    ferrokin.run_case(walls(), copy, overwrite=True, pictures=False)
    assert not (out / "gain.csv").exists() and not (copy / "gain.csv").exists()


def test_a_users_files_are_kept(analyse, tmp_path):
    out = tmp_path / "out"
    ferrokin.run_case(walls(), out, pictures=False)
    analyse(GAIN)
    for name in ("gain.csv", "field.png"):
        (out / name).write_text(MINE)
    run = ferrokin.resume(out, until=3)
    assert sorted(warning.code for warning in run.diagnostics) == ["picture-kept", "table-kept"]
    ferrokin.run_case(walls(), out, overwrite=True, pictures=False)
    assert [(out / name).read_text() for name in ("gain.csv", "field.png")] == [MINE, MINE]


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return ferrokin.run_case(walls(SINE), tmp_path_factory.mktemp("plain") / "out").directory


def method(name, *lines):
    return "\n        ".join([f"    def {name}(self, run):", *lines])


FAULTS = {
    "raises": (method("tables", "run.history['time'] *= 1000", "1 / 0"), "ZeroDivisionError"),
    "exits": (method("warnings", "raise SystemExit(3)"), "SystemExit"),
    "misses a file": (method("pictures", "yield Picture('a.png', '', lambda figure: open('absent'))"), "absent"),
    "takes the history": (method("tables", "yield Table({'a': [1]}, file='History.csv')"), "in use already"),
    "takes a table of ours": (method("tables", "yield Table({'a': [1]}, file='cycles.csv')"), "in use already"),
    "leaves the folder": (method("tables", "yield Table({'a': [1]}, file='../a.csv')"), "no folder"),
    "takes the manifest": (method("tables", "yield Table({'a': [1]}, file='run.json')"), "ends in .csv"),
    "takes a picture of ours": (method("pictures", "yield Picture('loops.png', '', print)"), "in use already"),
    "takes a frame": (method("pictures", "yield Picture('domains_0000.png', '', print)"), "in use already"),
    "gives no table": (method("tables", "return [{'a': [1]}]"), "in place of a Table"),
    "has ragged columns": (method("tables", "yield Table({'a': [1], 'b': []}, title='T')"), "the same number"),
    "needs a parameter": (method("__init__", "pass"), "TypeError"),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_a_faulty_analysis_is_named_once_and_spoils_nothing(analyse, undisturbed, tmp_path, fault):
    body, cause = FAULTS[fault]
    analyse(body)
    out = tmp_path / "deep" / "out"
    with pytest.warns(ferrokin.FerrokinWarning, match="'mine'"):
        run = ferrokin.run_case(walls(SINE), out)
    assert run.status == "finished"
    assert [warning.code for warning in run.diagnostics] == ["analysis-failed"]
    assert "'mine' of my-analysis 1.2" in run.warnings[0] and cause in run.warnings[0]
    assert Report(out).text["warnings"].count("'mine'") == 1
    assert Report(out).tables["Cycles of the load"] == Report(undisturbed).tables["Cycles of the load"]
    assert list(out.parent.iterdir()) == [out]
    assert {path.name for path in out.iterdir()} == {path.name for path in undisturbed.iterdir()}
    for path in [*undisturbed.glob("*.csv"), *undisturbed.glob("*.png")]:
        assert (out / path.name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize(("given", "expected"), [("[]", []), ("['little was gained.']", ["analysis"])])
def test_a_warning_in_plain_text_gets_a_code(analyse, tmp_path, given, expected):
    analyse(f"    def warnings(self, run):\n        return {given}")
    run = ferrokin.run_case(walls(), tmp_path / "out", pictures=False)
    assert [warning.code for warning in run.diagnostics] == expected


def test_a_hook_that_fails_is_warned_of(install, tmp_path):
    install("my-analysis", "@ferrokin.hookimpl\ndef ferrokin_analyses():\n    import no_such_library")
    (warning,) = ferrokin.run_case(walls(), tmp_path / "out", pictures=False).diagnostics
    assert warning.code == "analysis-failed" and "no_such_library" in warning


def test_its_text_stays_text(analyse, tmp_path):
    table = f"Table({{'=a': ['=1+1'], {MARKUP!r}: [{MARKUP!r}]}}, title='T', note={MARKUP!r}, file='a.csv')"
    picture = f"Picture('a.png', {MARKUP!r}, lambda figure: None)"
    analyse("\n".join([method("tables", f"return {table}"), method("pictures", f"return {picture}")]))
    out = ferrokin.run_case(walls(), tmp_path / "out").directory
    assert rows_of(out / "a.csv") == [["'=a", MARKUP], ["'=1+1", MARKUP]]
    report = Report(out)
    assert report.tables["T"] == [["=a", MARKUP], ["=1+1", MARKUP]]
    assert MARKUP in dict(report.images["curves"]) and report.text["results"].count(MARKUP) == 3


def test_its_results_are_columns_of_a_sweep_and_its_failure_is_a_warning_there(analyse, install, tmp_path):
    analyse(GAIN)
    install("other-analysis", PACKAGE.format(body=method("results", "1 / 0")).replace('"mine"', '"other"'))
    found = ferrokin.sweep(walls(), {"kinetics.180.mobility": [1, 2]}, tmp_path / "out", workers=1)
    assert found.columns["gain"] == pytest.approx([2 * 0.2 * 2 / LENGTH, 2 * 0.4 * 2 / LENGTH], rel=0.02)
    codes = [[warning.code for warning in row.warnings] for row in found.rows]
    assert codes == [["little-gain", "analysis-failed"], ["analysis-failed"]]


def test_its_curve_is_traced_in_a_movie(analyse, undisturbed):
    def loop_panel():
        return np.asarray(Image.open(io.BytesIO(ferrokin.open_run(undisturbed).animate().gif)).convert("L"))[:, -500:]

    loop = loop_panel()
    analyse(method("movie_curve", "return Series.of(run, 'time'), Series.of(run, 'fraction', '3')"))
    assert not np.array_equal(loop_panel(), loop)


def test_a_figure_gets_as_many_axes_as_the_box_needs(tmp_path):
    figure = Figure()
    axes = ferrokin.run_case(small_case(SOLID), tmp_path, pictures=False).plot(field="stress", ax=figure)
    assert len(axes) == 3 and set(axes) <= set(figure.axes)


def test_a_picture_cannot_change_the_settings_of_the_next():
    import matplotlib

    before = matplotlib.rcParams["font.size"]
    Picture("a.png", "", lambda figure: matplotlib.rcParams.update({"font.size": 31})).to_png()
    assert matplotlib.rcParams["font.size"] == before


def test_a_series_has_a_rate_and_refuses_what_the_history_lacks(undisturbed):
    run = ferrokin.open_run(undisturbed)
    rate = Series.of(run, "fraction", "3", rate=True)
    assert rate.label == "fraction rate 3"
    assert rate.values == pytest.approx(2 * 2 * run.history["electric_field_y"] / LENGTH, abs=0.005)
    with pytest.raises(ferrokin.InputError, match="Did you mean 'polarization'"):
        Series.of(run, "polarisation")
    with pytest.raises(ferrokin.InputError, match="no column 'b'"):
        Table({"a": [1]}, {"b": "m"})


def test_drawing_a_run_by_hand_includes_the_analyses(undisturbed, tmp_path):
    with warnings.catch_warnings(action="error"):
        assert tmp_path / "loops.png" in draw_run(ferrokin.open_run(undisturbed), tmp_path)


def test_the_tables_and_the_warning_of_an_older_format_are_still_the_runs_own(tmp_path):
    out = ferrokin.run_case(walls({**SINE, "time.end": 0.5}), tmp_path / "out", pictures=False).directory
    manifest = json.loads((out / "run.json").read_text())
    assert list(manifest["warnings"]) == ["no-loop"]
    for key in ("quantities", "periodic", "processes", "diagnostics", "tables", "analysis_warnings", "nucleates"):
        del manifest[key]
    (out / "run.json").write_text(json.dumps(manifest | {"format_version": 2, "rates": {"current": "polarization"}}))
    (out / "cycles.csv").write_text("as an earlier end left it")
    copy = shutil.copytree(out, tmp_path / "copy")
    assert not ferrokin.resume(out, until=1, pictures=False).warnings
    assert len(rows_of(out / "cycles.csv")) == 2
    ferrokin.run_case(walls(), copy, overwrite=True, pictures=False)
    assert not (copy / "cycles.csv").exists()


def test_a_run_says_whether_it_could_nucleate(tmp_path):
    class Seeding(ferrokin.Process):
        brings_in = (2,)

    too_high = {"sites": [[4.0, 0.1]], "variants": [3, 4], "threshold": 100.0}
    tables = [{}, {"idle": ferrokin.Process()}, {"seeding": Seeding()}, {"nucleation": too_high}]
    runs = [ferrokin.run_case(walls(one), tmp_path / str(n), pictures=False) for n, one in enumerate(tables)]
    assert [run.nucleates for run in [*runs, ferrokin.open_run(FILM)]] == [False, False, True, True, True]


def test_a_quantity_that_is_named_like_a_component_is_no_part_of_the_loop(undisturbed, tmp_path):
    class Lag(ferrokin.Process):
        quantities = (ferrokin.Quantity("polarization_lag"), ferrokin.Quantity("stress_drop"))
        polarization_lag = stress_drop = 1.0

    run = ferrokin.run_case(walls({**SINE, "lag": Lag()}), tmp_path, pictures=False)
    assert not run.warnings and rows_of(tmp_path / "cycles.csv") == rows_of(undisturbed / "cycles.csv")
