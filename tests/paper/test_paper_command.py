"""`ferrokin paper`, and its experiments at a small size."""

import json

import numpy as np
import pytest
from PIL import Image

from ferrokin_lab.cli.main import invoke
from ferrokin_studies.paper import EXPERIMENTS, Study


def refuse_constant(name):
    raise AssertionError(f"{name} is no JSON")


@pytest.mark.slow
def test_it_writes_a_figure_and_a_summary_and_overwrites_only_if_asked(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("ferrokin_studies.paper.profiles._CHARGED", (0.4, 1.0))
    out = tmp_path / "new folder"
    assert invoke(["paper", "--quick", "--out", str(out), "6", "6"]) == 0
    assert capsys.readouterr().out.count("Experiment 6") == 1
    summary = json.loads((out / "summary.json").read_text(), parse_constant=refuse_constant)
    assert (summary["format_version"], summary["quick"], list(summary["experiments"])) == (1, True, ["6"])
    cases = summary["experiments"]["6"]["cases"]
    assert [bool(cases[f"paper-6-{name}"]["warnings"]) for name in ("holds", "fails", "charged")] == [False, True, True]
    assert np.asarray(Image.open(out / "experiment-6.png")).std() > 10

    before = (out / "summary.json").read_bytes()
    assert invoke(["paper", "--out", str(out), "1"]) == 2
    assert "--overwrite" in capsys.readouterr().err and (out / "summary.json").read_bytes() == before

    (out / "notes.txt").write_text("mine")
    monkeypatch.setitem(EXPERIMENTS, 3, lambda study, run=EXPERIMENTS[3]: run(Study(8)))
    assert invoke(["paper", "--out", str(out), "--overwrite", "3"]) == 0
    assert sorted(path.name for path in out.iterdir()) == ["experiment-3.png", "notes.txt", "summary.json"]
    for case in json.loads((out / "summary.json").read_text())["experiments"]["3"]["cases"].values():
        assert (case["quadruple_junctions"][0], case["triple_junctions"][0]) == (8, 0)
        assert case["fraction_2"][-1] == pytest.approx(case["fraction_3"][-1], abs=1e-3)
        assert case["fraction_2"][-1] > 0.27 and not case["warnings"]


@pytest.mark.parametrize(("arguments", "named"), [(["7"], "from 1 to 6"), (["--backend", "cpo"], "cpu")])
def test_bad_input_leaves_no_folder(arguments, named, tmp_path, capsys):
    assert invoke(["paper", "--out", str(tmp_path / "out"), *arguments]) == 2
    assert named in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_file_is_no_folder(tmp_path, capsys):
    (tmp_path / "out").write_text("mine")
    assert invoke(["paper", "--out", str(tmp_path / "out")]) == 2
    assert "--out" in capsys.readouterr().err and (tmp_path / "out").read_text() == "mine"


@pytest.mark.slow
def test_flat_walls_obey_both_laws():
    for schemes in EXPERIMENTS[1](Study(5)).cases.values():
        assert schemes["corrected"]["force"].tolist() == [0, 0.5, 1, 1.5, 2]
        assert schemes["corrected"]["speed"] == pytest.approx(schemes["corrected"]["law"], rel=0.015, abs=1e-9)


@pytest.mark.slow
def test_frozen_walls_stay_and_the_others_move():
    cases = EXPERIMENTS[2](Study(8)).cases
    changes = {name.removeprefix("paper-2-"): case["change_in_walls"] for name, case in cases.items()}
    assert changes["frozen-180"]["180"] < 1e-9 and changes["frozen-90"]["90"] < 1e-9
    assert min(changes["frozen-180"]["90"], changes["frozen-90"]["180"], *changes["neither-frozen"].values()) > 0.3


@pytest.mark.slow
def test_the_favoured_variants_change_with_the_field():
    low, high = EXPERIMENTS[4](Study(8)).cases.values()
    assert low["fraction_2"][-1] > 0.5 > low["fraction_3"][-1] + low["fraction_4"][-1]
    assert high["fraction_3"][-1] + high["fraction_4"][-1] > 0.6


def test_a_larger_z_shrinks_the_nucleus_faster():
    cases = list(EXPERIMENTS[5](Study(8)).cases.values())[:3]
    for name in ("area", "level_set_area"):
        assert cases[0][name][0] > cases[0][name][-1] > cases[1][name][-1] > cases[2][name][-1]
