"""The reports of a sweep, a convergence study and a fit."""

import numpy as np
import pytest

import ferrokin
from ferrokin_studies.reports.messages import grouped
from support.reports import Report
from support.studies import LENGTH, walls, write_table

MOBILITY = "kinetics.180.mobility"


@pytest.mark.slow
def test_a_sweep_shows_its_failures_and_each_case_and_its_runs_get_no_page(tmp_path):
    ferrokin.sweep(walls(), {"time.step": [10, 0.02], MOBILITY: [1, 2]}, tmp_path, workers=1)
    report = Report(tmp_path)
    assert "2 failed" in report.text["header"] and "unstable" in report.text["warnings"]
    assert [label for label, _ in report.frames] == [f"time.step=0.02, {MOBILITY}={value}" for value in (1, 2)]
    assert "2 of the 4 cases" in report.text["domains"]
    assert report.images["curves"][0][1] == (tmp_path / "sweep.png").read_bytes()
    shares = report.column("Cases", "fraction 3")
    assert shares[:2] == ["–", "–"]
    assert np.array(shares[2:], float) - 0.5 == pytest.approx(np.array([1, 2]) * 2 * 0.2 * 2 / LENGTH, rel=0.02)
    assert list(tmp_path.rglob("*.html")) == [tmp_path / "report.html"]


def test_a_sweep_replaces_its_own_report_and_no_users(tmp_path):
    for steps in ([10], [10, 20]):
        ferrokin.sweep(walls(), {"time.step": steps}, tmp_path, workers=1)
        assert Report(tmp_path).column("Cases", "time.step") == list(map(str, steps))
    (tmp_path / "report.html").write_text("mine")
    with pytest.warns(ferrokin.FerrokinWarning, match="is not ferrokin's"):
        ferrokin.sweep(walls(), {"time.step": [30]}, tmp_path, workers=1)
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_warning_that_many_runs_share_stands_once():
    messages = [(f"a={value}", "too thin") for value in range(2000)] + [("a=7", "too fast")]
    assert grouped(messages) == ["With a=0; a=1; a=2; and 1,997 more: too thin", "With a=7: too fast"]


@pytest.mark.slow
def test_a_convergence_study_puts_its_warnings_first(tmp_path):
    result = ferrokin.converge(walls(), tmp_path, workers=1, tolerance=1e-7)
    report = Report(tmp_path)
    assert "not shown to converge" in report.text["header"] and "Not converged" in report.text["warnings"]
    assert [label for label, _ in report.frames] == ["t = 0", "t = 2"]
    switched = report.row("How far each result moved", "switched")
    assert float(switched["value"]) == pytest.approx(2 * 0.2 * 2 / LENGTH, rel=0.02)
    percent = 100 * result.finer[0].moved["switched"]
    assert abs(percent) > 0.02 and float(switched["cells (%)"]) == pytest.approx(percent, abs=0.005)

    ferrokin.converge(walls(), tmp_path, workers=1)
    assert "Converged" in Report(tmp_path).text["results"] and "Not converged" not in Report(tmp_path).text["warnings"]


@pytest.mark.slow
def test_a_fit_shows_its_values_and_the_fitted_case(tmp_path):
    times = np.linspace(0.2, 2, 10)
    # The walls have a mobility of 1.5.
    polarization = 4 * 1.5 * 0.2 * times / LENGTH + 1e-3 * np.random.default_rng(0).normal(size=10)
    write_table(tmp_path / "data.csv", {"time": times, "field": np.full(10, 0.1), "polarization": polarization})
    case = walls({"fit": {"data": "data.csv", "kind": "pulses", "free": [MOBILITY]}}, tmp_path)
    result = ferrokin.fit(case, tmp_path / "out", workers=1)
    report = Report(tmp_path / "out")
    row = report.row("Fitted values", MOBILITY)
    assert float(row["value"]) == pytest.approx(1.5, rel=0.02)
    assert float(row["standard error"]) == pytest.approx(result.parameters[MOBILITY].error, rel=0.05)
    assert float(report.row("Residuals", "this fit")["rms"]) == pytest.approx(1e-3, rel=0.5)
    assert f"mobility = {row['value'][:4]}" in report.text["case"]
    assert report.images["curves"][0][1] == (tmp_path / "out" / "fit.png").read_bytes()
