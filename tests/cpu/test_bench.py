"""`ferrokin bench` reports what it should. No test here judges a time."""

import json

import pytest

from ferrokin_lab.cli.bench import report, worker
from ferrokin_lab.cli.main import invoke
from ferrokin_numpy import NumpyBackend


@pytest.mark.slow
def test_bench_writes_a_table_json_and_a_plot(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(NumpyBackend, "unavailable", lambda self: "switched off for this test")
    figures, plot = tmp_path / "bench.json", tmp_path / "bench.png"
    arguments = ["--backend", "cpu", "--backend", "numpy", "--size", "32", "--threads", "1", "--repeats", "2"]
    assert invoke(["bench", *arguments, "--json", str(figures), "--plot", str(plot)]) == 0
    printed = capsys.readouterr().out
    assert "cpu on 32x32" in printed
    assert "Not timed: numpy: switched off for this test" in printed
    results = json.loads(figures.read_text())
    (row,) = results["rows"]
    assert results["format_version"] == 1
    assert {"fft", "solve", "step", "case", "compile", "memory"} <= row.keys()
    assert "thin-wall step" in printed and "film solve" in printed
    assert row["thin_step"].keys() == row["film_solve"].keys() == row["step"].keys() and not row["refused"]
    assert 0 < row["error"]["phi"] < 1e-6
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_parts_that_a_backend_lacks_are_left_out_with_the_reason(tmp_path, capsys):
    class Lean(NumpyBackend):
        schemes = ("corrected",)
        runs_films = False

    row = {"backend": "lean", "shape": [26, 26], "threads": None, "ranks": 1, "compile": 0.0, "memory": 0}
    row |= worker.time_parts((26, 26), Lean(), 2)
    row |= {"case": row["step"], "error": {"phi": 0.0, "fields": 0.0}}
    results = {"rows": [row], "cold": False, "fft_pair": 1e-3, "skipped": {}, "failed": {}}
    report.print_table(results)
    printed = capsys.readouterr().out
    assert row["thin_step"] is row["film_solve"] is None
    assert "Not timed: thin-wall step of lean" in printed and "Not timed: film solve of lean" in printed
    report.draw(results, tmp_path / "bench.png")
    assert (tmp_path / "bench.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--size", "64x32"], "--size"), (["--backend", "cup"], "'cpu'"), (["--threads", "0"], "--threads")],
)
def test_bad_options_are_refused(arguments, message, capsys):
    assert invoke(["bench", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_an_existing_file_is_kept(tmp_path):
    (tmp_path / "old.json").write_text("mine")
    assert invoke(["bench", "--json", str(tmp_path / "old.json")]) == 2
    assert (tmp_path / "old.json").read_text() == "mine"
