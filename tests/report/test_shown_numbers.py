"""Tables show the digits that matter, and no others."""

import math
from types import SimpleNamespace

import pytest

from ferrokin_studies.commands import sweep
from ferrokin_studies.fitting import Estimate
from ferrokin_studies.labels import rounded_imprint
from ferrokin_studies.reports.fit import as_typed
from ferrokin_studies.reports.sweep import _table
from ferrokin_studies.sweeps import Sweep
from support.films import capacitor


@pytest.mark.parametrize(("imprint", "shown"), [(249.0, 0), (-249.0, 0), (1_234_567.0, 1_230_000)])
def test_an_imprint_ends_at_the_last_digit_of_the_coercive_field(imprint, shown):
    # The coercive field is shown as 1.1339e8, so its last digit stands for 1e4.
    assert str(rounded_imprint({"coercive_field": 113_387_089.0, "imprint": imprint})["imprint"]) == str(float(shown))


def test_a_loop_with_no_coercive_field_has_no_imprint():
    assert math.isnan(rounded_imprint({"coercive_field": math.nan, "imprint": math.nan})["imprint"])


def test_the_tables_of_a_sweep_tell_close_values_apart(tmp_path, capsys):
    columns = {"field": [100_000.1, 100_000.2], "seed": [20240101, 20240102]}
    rows = [SimpleNamespace(run=run, settings=columns) for run in "ab"]
    result = Sweep(tmp_path, rows, columns, {"field": "V/m"})
    assert _table(result, "").rows == [["a", "1.000001", 20240101], ["b", "1.000002", 20240102]]
    sweep._say_results(result)
    lines = capsys.readouterr().out.splitlines()
    assert [line.split() for line in lines[1:3]] == [["100000.1", "20240101"], ["100000.2", "20240102"]]


def test_a_fitted_value_is_printed_in_the_unit_of_its_case():
    parameters = {"walls.width": Estimate(6e-9, 2e-10, "m"), "offset": Estimate(0.1, 0.01, "C/m^2")}
    result = SimpleNamespace(case=capacitor(), parameters=parameters)
    assert as_typed(result, "walls.width") == pytest.approx((6, 0.2, "nm"))
    assert as_typed(result, "offset") == pytest.approx((10, 1, "µC/cm²"))
