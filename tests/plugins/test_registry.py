import numpy as np
import pytest

import ferrokin
from ferrokin import InputError
from ferrokin.registry import registry

CUBIC = '''
@dataclasses.dataclass(frozen=True)
class Cubic:
    """V = mobility × f³, [bold]as it is written[/bold]."""
    mobility: float = 1.5

    def velocity(self, force):
        return self.mobility * np.power(force, 3)
'''


def offering(name="cubic", hook="ferrokin_kinetic_relations", mark="@ferrokin.hookimpl", body=None):
    body = body or f"return {{{name!r}: Cubic}}"
    return f"{CUBIC}\n{mark}\ndef {hook}():\n    {body}\n"


def test_an_outside_law_is_made_by_name_with_checked_parameters(install):
    install("my-laws", offering())
    assert ferrokin.create("law", "Cubic", mobility=2).velocity(np.array([3.0])) == 54
    with pytest.raises(InputError, match=r"mobilty: unknown key.*'mobility'"):
        ferrokin.create("law", "cubic", mobilty=2)
    with pytest.raises(InputError, match="mobility: must be"):
        ferrokin.create("law", "cubic", mobility="fast")
    with pytest.raises(InputError, match="Did you mean 'cubic'"):
        ferrokin.create("law", "cubik")


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_library", "No module named 'no_such_library'"),
        (None, "No module named 'bad_laws'"),
        ("def (", "SyntaxError"),
        ("raise SystemExit('no licence')", "SystemExit: no licence"),
        ("class Odd(BaseException): pass\nraise Odd('[red]')", "Odd: [red]"),
        (offering(body="raise SystemExit(3)"), "ferrokin_kinetic_relations() raised SystemExit: 3"),
        (offering(body="return 1 / 0"), "ZeroDivisionError"),
        (offering(body="return [Cubic]"), "returned a list"),
        (offering(body="return {'cubic': Cubic()}"), "must map a name to a class"),
        (offering(hook="ferrokin_kinetic_relation"), "Did you mean 'ferrokin_kinetic_relations'"),
        (offering(hook="kinetic_relations"), "Did you mean 'ferrokin_kinetic_relations'"),
        (offering(mark=""), "lacks the decorator"),
        (offering().replace("relations()", "relations(extra)"), "extra"),
        (CUBIC, "no function marked"),
    ],
)
def test_a_broken_plugin_stops_nothing_and_gives_its_reason(install, cli, source, reason):
    install("bad-laws", source)
    install("good-laws", offering("good"))
    assert ferrokin.create("law", "good").mobility == 1.5
    assert ferrokin.create("law", "linear").mobility == 1
    status, listing, _ = cli("plugins")
    assert status == 0
    assert any("bad-laws 1.2" in line and reason in line for line in listing.splitlines())
    with pytest.raises(InputError, match="bad-laws") as refusal:
        ferrokin.create("law", "cubic")
    assert reason in str(refusal.value)
    status, _, errors = cli("plugins", "cubic")
    assert status == 2
    assert reason in errors


def test_one_failing_hook_leaves_the_others_of_its_plugin(install):
    install("mixed", offering() + "@ferrokin.hookimpl\ndef ferrokin_backends():\n    raise OSError('no device')")
    assert ferrokin.create("law", "cubic").mobility == 1.5
    with pytest.raises(InputError, match="no device"):
        ferrokin.create("backend", "device")
    with pytest.raises(InputError) as refusal:
        ferrokin.create("law", "quartic")
    assert "no device" not in str(refusal.value)


def test_unreadable_metadata_stops_nothing(install):
    (install("garbled", offering()) / "entry_points.txt").write_text("[ferrokin]\nno equals sign\n")
    assert ferrokin.create("law", "linear").mobility == 1
    assert "garbled" in [failure.package for failure in registry().failures]


def test_an_interrupt_while_loading_is_not_swallowed(install):
    install("slow", "raise KeyboardInterrupt")
    with pytest.raises(KeyboardInterrupt):
        registry()


def test_a_name_claimed_twice_is_an_error_only_when_it_is_used(install, cli):
    install("one-package", offering())
    install("other-package", offering("CUBIC"))
    install("usurper", offering("zero"))
    assert ferrokin.create("law", "linear").mobility == 1
    for name, packages in (("cubic", ["one-package", "other-package"]), ("zero", ["usurper", "ferrokin 0"])):
        with pytest.raises(InputError) as refusal:
            ferrokin.create("law", name)
        assert all(package in str(refusal.value) for package in packages)
    assert cli("plugins")[1].count("is claimed by") == 4


def test_no_built_in_plugin_fails():
    assert [failure for failure in registry().failures if failure.package == "ferrokin"] == []


def test_the_command_shows_parameters_defaults_and_docstring(install, cli):
    install("my-laws", offering())
    assert ["cubic", "my-laws", "1.2"] in [line.split() for line in cli("plugins")[1].splitlines()]
    status, text, _ = cli("plugins", "cubic")
    assert status == 0
    assert "V = mobility × f³, [bold]as it is written[/bold]." in text
    assert text.splitlines()[-1].split() == ["mobility", "1.5", "number"]
    assert ["z", "required", "number", "≥", "0"] in [
        row.split() for row in cli("plugins", "multi-obstacle")[1].split("\n")
    ]
    for entry in registry().entries:
        assert cli("plugins", entry.name)[1].startswith(f"{entry.name}: {entry.package}")


@pytest.mark.parametrize("body", ["return 'no card is fitted'", "raise OSError('no card is fitted')"])
def test_an_unavailable_backend_gives_its_reason(install, cli, body):
    source = f"""
        from ferrokin_numpy import NumpyBackend
        class Card(NumpyBackend):
            def unavailable(self):
                {body}
        @ferrokin.hookimpl
        def ferrokin_backends():
            return {{"card": Card}}
    """
    install("cards", source)
    assert any("card " in line and "no card is fitted" in line for line in cli("plugins")[1].splitlines())
    status, _, errors = cli("check", "card")
    assert status == 2
    assert "no card is fitted" in errors


def test_a_simulation_lists_the_plugins_that_it_uses(install, stripes):
    install("my-laws", offering(), version="3.4")
    used = stripes({"boundary": "cubic", "1|2": np.sinh}, backend="numpy").plugins
    built_in = ("ferrokin", ferrokin.__version__)
    assert [(row["kind"], row["name"], row["package"], row["version"]) for row in used if row["name"] != "sinh"] == [
        ("model", "constant-energy", *built_in),
        ("potential", "multi-obstacle", *built_in),
        ("law", "cubic", "my-laws", "3.4"),
        ("pattern", "flat-wall", *built_in),
        ("backend", "numpy", *built_in),
    ]
    assert [row["version"] for row in used if row["name"] == "sinh"] == [""]


def test_an_object_of_the_wrong_kind_is_refused(stripes):
    with pytest.raises(InputError, match="no method `medium`"):
        stripes(material=ferrokin.create("law", "linear"))
    with pytest.raises(InputError, match="is a class"):
        stripes(backend=type(ferrokin.create("backend", "numpy")))
    with pytest.raises(InputError, match="Did you mean 'law'"):
        ferrokin.create("laws", "linear")
