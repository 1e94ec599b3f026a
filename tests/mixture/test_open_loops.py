"""What is said of a loop that does not close, and how its results are shown."""

import warnings

import pytest

import ferrokin
from ferrokin_lab.cli.main import invoke
from ferrokin_studies.analyses.butterflies import Butterflies
from support.codes import codes, text_of
from support.counted_walls import cell

pytestmark = pytest.mark.slow

SINE = {"waveform": "sine", "amplitude": [0, 0, "15 kV/cm"], "frequency": "1 Hz"}


def loop(folder, cycles):
    changes = {"initial": {"pattern": "unpoled"}, "load.field": SINE, "time": {"cycles": cycles}}
    with warnings.catch_warnings(action="ignore", category=ferrokin.FerrokinWarning):
        return ferrokin.run_case(cell(changes | {"backend.name": "numpy"}), folder, pictures=False)


def test_one_cycle_from_the_unpoled_state_is_open_by_half_its_swing(tmp_path):
    text = text_of(loop(tmp_path, 1).diagnostics, "open-loop")
    assert "50% of its swing" in text and "time.cycles = 1.25" in text


@pytest.mark.parametrize("cycles", [1.25, 2])
def test_a_closed_loop_draws_no_warning(tmp_path, cycles):
    assert codes(loop(tmp_path, cycles).diagnostics) == []


def test_the_report_has_strains_in_per_cent_and_the_file_has_fractions(tmp_path):
    stored, shown = Butterflies().tables(loop(tmp_path, 1.25))
    assert stored.file and not stored.units and shown.title
    assert shown.in_laboratory_units().columns["peak_strain (%)"] == [100 * stored.columns["peak_strain"][0]]


def test_a_sweep_of_loops_prints_every_result(tmp_path, capsys):
    small = ["--set", "grid.shape=[2, 2, 2]", "--set", "material.grains.count=3", "--set", "material.coupling=uniform"]
    vary = ["--vary", "load.field.frequency=1 Hz,2 Hz", "--set", "backend.name=numpy", "--workers", "1"]
    invoke(["sweep", "ceramic-loop", *small, *vary, "--out", str(tmp_path)])
    printed = capsys.readouterr().out
    assert all(word in printed for word in ("fraction_1", "coercive_field", "remanent_strain", "sweep.csv"))
