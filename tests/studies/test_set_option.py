import pytest

import ferrokin
from ferrokin_lab.cli.main import invoke
from ferrokin_lab.cli.settings import parse_settings, parse_variations
from support.studies import LENGTH, walls


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3", 3),
        (" .5 ", 0.5),
        ("2 ms", "2 ms"),
        ('"2 ms"', "2 ms"),
        ("thin-wall", "thin-wall"),
        ("true", True),
        ("None", None),
        ("[0, -2 kV/cm, [1, a]]", [0, "-2 kV/cm", [1, "a"]]),
        ('{ law = "zero" }', {"law": "zero"}),
        ("{waveform = sine, amplitude = [0, 1 V]}", {"waveform": "sine", "amplitude": [0, "1 V"]}),
        ("run #2=b.npy", "run #2=b.npy"),
        ("1 # 2", "1 # 2"),
    ],
)
def test_a_value_needs_no_quotes(text, value):
    assert parse_settings([f"a.b={text}"]) == {"a.b": value}


def test_commas_in_lists_and_quotes_part_no_values():
    assert parse_variations(['a=[0, 1],[0,2 V], "b,c",3']) == {"a": [[0, 1], [0, "2 V"], "b,c", 3]}


def test_a_run_takes_and_stores_the_new_values(tmp_path):
    path = walls().save(tmp_path)
    settings = ["--set", "load.field[2]=0.2", "--set", "TIME.end=3"]
    assert invoke(["run", str(path), "--out", str(tmp_path / "out"), "--quiet", *settings]) == 0
    gain = ferrokin.open_run(tmp_path / "out").history["fraction_3"][-1] - 0.5
    assert gain == pytest.approx(2 * 0.4 * 3 / LENGTH, rel=0.02)
    assert ferrokin.read_case(tmp_path / "out" / "case.toml") == walls({"load.field": [0, 0.2], "time.end": 3})


def test_a_table_can_be_removed_and_then_made_anew():
    assert walls({"LOAD": None, "load.stress": [1, 0, 0]}).to_dict()["load"] == {"stress": [1, 0, 0]}


def test_a_value_is_set_before_the_case_is_checked(tmp_path):
    path = walls().save(tmp_path)
    path.write_text(path.read_text().replace("end = 2.0", ""))
    assert ferrokin.read_case(path, {"time.end": 5}).end == 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["time.end"], "KEY=VALUE"),
        (["time.end="], "time.end: a value is missing"),
        (["time.ned=1"], "Did you mean 'end'"),
        (["time..end=1"], "is no key"),
        (["time.end=1,5"], "time.end"),
        (["time.end=1", "time.END=2"], "twice"),
        (["load.field[3]=1"], "count from 1 to 2"),
        (["load.field[0]=1"], "count from 1 to 2"),
        (["load.stress[1]=1"], "no list load.stress"),
        (["time.end.unit=1"], "time.end is no table"),
    ],
)
def test_a_bad_setting_is_refused(tmp_path, capsys, settings, message):
    options = [word for setting in settings for word in ("--set", setting)]
    assert invoke(["describe", str(walls().save(tmp_path)), *options]) == 2
    assert message in capsys.readouterr().err


def test_a_key_cannot_be_both_set_and_varied(tmp_path, capsys):
    options = ["--set", "time.END=1", "--vary", "time.end=2,3", "--out", str(tmp_path / "out")]
    assert invoke(["sweep", str(walls().save(tmp_path)), *options]) == 2
    assert "both --set and --vary" in capsys.readouterr().err


@pytest.mark.slow
def test_the_backend_is_replaced_before_a_case_with_settings_is_checked(tmp_path):
    path = walls().save(tmp_path)
    path.write_text(path.read_text() + '\n[backend]\nname = "absent"\nits_own_key = 1\n')
    options = ["--set", "time.end=0.1", "--backend", "numpy", "--out", str(tmp_path / "out"), "--quiet"]
    assert invoke(["run", str(path), *options]) == 0
    assert ferrokin.read_case(tmp_path / "out" / "case.toml") == walls({"time.end": 0.1, "backend.name": "numpy"})
