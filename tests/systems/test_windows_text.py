"""Commands, names and output, as Windows reads them."""

import os
import shlex
import subprocess
import sys
import tomllib

import pytest

from ferrokin import InputError, shell
from ferrokin.commands import parse_variations
from ferrokin.text import read_text
from ferrokin_lab.analysis.names import check_file_name
from ferrokin_lab.cli import catalog


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (r"C:\Users\Zoë\run-1", r"C:\Users\Zoë\run-1"),
        (r"C:\My runs\it's", '"C:\\My runs\\it\'s"'),
        (r"C:\R&D", r'"C:\R&D"'),
        ("C:\\My runs\\", r'"C:\My runs\\"'),
        ("grid.shape=[64,64]", '"grid.shape=[64,64]"'),
        ("grid.spacing=0.5 nm", '"grid.spacing=0.5 nm"'),
    ],
)
def test_a_word_is_quoted_for_the_systems_shell(text, word, monkeypatch):
    monkeypatch.setattr(shell, "_IS_WINDOWS", True)
    assert shell.shell_word(text) == word
    monkeypatch.setattr(shell, "_IS_WINDOWS", False)
    assert shlex.split(shell.shell_word(text)) == [text]


def test_a_value_with_quotes_means_the_same_after_either_windows_shell(monkeypatch):
    monkeypatch.setattr(shell, "_IS_WINDOWS", True)
    word = shell.shell_word('load.field=[0, "2 kV/cm"]')
    assert word.count('"') == 2
    assert parse_variations([word.strip('"')]) == {"load.field": [[0, "2 kV/cm"]]}


def test_no_result_takes_the_name_of_a_device():
    check_file_name("auxiliary.csv", ".csv")
    with pytest.raises(InputError, match="device on Windows"):
        check_file_name("Aux.csv", ".csv")


def test_every_example_survives_redirection_by_powershell(tmp_path, monkeypatch):
    """It reads a program's output in the console's code page, and writes UTF-16."""
    home = tmp_path / "Zoë 李"
    home.mkdir()
    (home / "measured-law.csv").touch()
    monkeypatch.setattr(catalog, "EXAMPLES", home)
    for name in catalog.examples():
        text = catalog.example_text(name)
        (tmp_path / "my.toml").write_text(text.encode().decode("cp437"), encoding="utf-16", newline="\r\n")
        assert tomllib.loads(read_text(tmp_path / "my.toml", 10**6)) == tomllib.loads(text)
    law = tomllib.loads(catalog.example_text("measured-law"))["kinetics"]["180"]
    assert str(home / "measured-law.csv") in law.values()


@pytest.mark.slow
def test_redirected_output_is_utf_8_whatever_the_code_page():
    program = """
import sys
from ferrokin_lab.cli import main
sys.stdout.reconfigure(encoding="cp1252")
main.invoke = lambda arguments: print("\\u2212z")
sys.platform = "win32"
main.main()
"""
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, env=variables)
    assert done.stdout.decode().strip() == "−z"
