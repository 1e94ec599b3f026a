"""An outside package adds a command."""

import pytest

from support.studies import walls

PACKAGE = '''
import warnings

@ferrokin.hookimpl
def ferrokin_commands():
    from ferrokin.commands import CaseArgument, SetOption, read_with_settings

    def ends(case: CaseArgument, settings: SetOption = None, fail: str = ""):
        """Say when a case ends."""
        warnings.warn(ferrokin.FerrokinWarning(ferrokin.Diagnostic("early", "it is early.")))
        if fail:
            raise {"run": ferrokin.RunError, "other": KeyError}[fail]("as asked")
        print("It ends at", read_with_settings(case, settings).end)

    return {"ends": ends}
'''


def offering(mapping):
    return f"def shout():\n    print('mine')\n\n@ferrokin.hookimpl\ndef ferrokin_commands():\n    return {mapping}"


def test_a_command_is_listed_and_its_errors_and_warnings_are_handled_like_ours(install, cli, tmp_path):
    install("my-command", PACKAGE)
    path = walls().save(tmp_path)
    assert cli("ends", path, "--set", "time.end=7") == (0, "It ends at 7.0\n", "Warning: it is early.\n")
    for options, status, words in [
        (["--set", "time.end=-1"], 2, "Error: time.end"),
        (["--fail", "run"], 1, "Error: as asked"),
        (["--fail", "other"], 1, "Add --debug"),
    ]:
        outcome = cli("ends", path, *options)
        assert outcome[0] == status and words in outcome[2]
    assert "Say when a case ends." in cli("--help")[1] and "--set KEY=VALUE" in cli("ends", "--help")[1]
    assert "my-command 1.2" in cli("plugins")[1].partition("Commands")[2]
    assert "ferrokin ends --help" in cli("plugins", "ends")[1]


@pytest.mark.parametrize("name", ["run", "sweep"])
def test_ours_cannot_be_displaced(install, cli, name):
    install("my-command", offering(f"{{'{name}': shout}}"))
    status, printed, errors = cli(name)
    assert status == 2 and "CASE" in errors and "mine" not in printed
    assert f"unavailable: ferrokin has a command '{name}'" in cli("plugins")[1]


def test_a_name_that_two_packages_claim_is_an_error(install, cli):
    for package in ("first", "second"):
        install(package, offering("{'shout': shout}"))
    status, _, errors = cli("shout")
    assert status == 2 and "first 1.2" in errors and "second 1.2" in errors


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_library", "no_such_library"),
        (offering("1 / 0"), "ZeroDivisionError"),
        (offering("{'broken': 3}"), "to a function"),
        (offering("{'--broken': shout}"), "one word"),
        ("def odd(value: 'Undefined'): pass\n" + offering("{'broken': odd}"), "typer cannot make"),
    ],
)
def test_a_broken_command_stops_no_other_and_says_why(install, cli, source, cause):
    install("broken-command", source)
    install("my-command", offering("{'shout': shout}"))
    assert cli("shout")[:2] == (0, "mine\n")
    status, printed, _ = cli("--help")
    assert status == 0 and "shout" in printed and "sweep" in printed and "broken" not in printed
    status, _, errors = cli("broken")
    assert status == 2 and cause in errors and cause in cli("plugins")[1]


def test_a_slip_in_the_name_is_bad_input(cli):
    status, _, errors = cli("swep")
    assert status == 2 and "No such command" in errors
