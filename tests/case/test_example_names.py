"""An example's name is never silently taken for a user's file of that name."""

import warnings

import pytest

import ferrokin
from ferrokin_lab.cli.catalog import example_text


def test_a_namesake_is_warned_of_only_if_it_differs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    own = tmp_path / "plate.toml"
    own.write_text("# Mine\n" + example_text("plate"), encoding="utf-8")
    with warnings.catch_warnings(action="error"):
        ferrokin.read_case("plate")
    own.write_text(example_text("plate").replace("count = 12", "count = 3"), encoding="utf-8")
    with pytest.warns(ferrokin.FerrokinWarning, match="shipped example.*write plate.toml") as caught:
        assert ferrokin.read_case("plate").to_dict()["nucleation"]["count"] == 12
    assert (caught[0].message.code, caught[0].filename) == ("namesake", __file__)
