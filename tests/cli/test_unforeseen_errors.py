"""No error leaves the command without its message, not even those that typer takes for the user's own doing."""

import errno
import os
import subprocess
import sys

import pytest

from ferrokin_lab.cli import catalog
from ferrokin_lab.cli.main import invoke

ERRORS = [EOFError("Ran out of input"), BrokenPipeError(errno.EPIPE, "Broken pipe"), SystemExit("no licence")]


@pytest.mark.parametrize("error", ERRORS, ids=lambda error: type(error).__name__)
def test_the_error_is_named_and_debug_shows_where_it_arose(error, monkeypatch, capsys, tmp_path):
    def failing_search(name):
        raise error

    monkeypatch.setattr(catalog, "find_case", failing_search)
    arguments = ["run", "laminate", "--out", str(tmp_path / "run")]
    assert invoke(arguments) == 1
    message = capsys.readouterr().err
    assert message.startswith(f"Error: {type(error).__name__}: {error}\n")
    assert "failing_search" not in message
    assert invoke([*arguments, "--debug"]) == 1
    assert "failing_search" in capsys.readouterr().err


def test_a_reader_that_has_gone_gets_no_message():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as output:
        command = [sys.executable, "-m", "ferrokin", "examples"]
        done = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "")
