"""A program written against a release keeps working. Never edit the files in `data`: a release adds its own.

Each line of `names-*.txt` is a released name, with its arguments if it has any. A default of `...` is no literal.
"""

import ast
import inspect
import pkgutil
import subprocess
import sys
from inspect import Parameter
from pathlib import Path

import pytest

from ferrokin.interfaces import Backend, FieldSpace, Walls

DATA = Path(__file__).parent / "data"
LINES = sorted({line for path in DATA.glob("names-*.txt") for line in path.read_text(encoding="utf-8").splitlines()})
POSITIONAL = (Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


def signature_from(arguments):
    definition = ast.parse(f"def released{arguments}: pass")
    namespace = {}
    exec(compile(definition, "<released>", "exec"), namespace)
    return inspect.signature(namespace["released"])


def breaks(released, present):
    """The ways in which a call that suited the released signature could fail, or mean something else, now."""
    found = []
    order = list(present.parameters)
    for place, (name, old) in enumerate(released.parameters.items()):
        new = present.parameters.get(name)
        if new is None:
            found.append(f"{name} is gone")
            continue
        if new.kind not in (old.kind, Parameter.POSITIONAL_OR_KEYWORD):
            found.append(f"{name} is passed in another way")
        elif old.kind in POSITIONAL and order.index(name) != place:
            found.append(f"{name} has moved")
        if old.default is not Parameter.empty:
            if new.default is Parameter.empty:
                found.append(f"{name} has lost its default")
            elif old.default is not ... and new.default != old.default:
                found.append(f"{name} has another default")
    for name, new in present.parameters.items():
        if name not in released.parameters and new.default is Parameter.empty and new.kind not in VARIADIC:
            found.append(f"{name} is new and required")
    return found


@pytest.mark.parametrize("line", LINES, ids=lambda line: line.partition("(")[0])
def test_a_released_name_imports_and_keeps_its_arguments(line):
    name, bracket, arguments = line.partition("(")
    found = pkgutil.resolve_name(name)
    if bracket:
        assert breaks(signature_from(bracket + arguments), inspect.signature(found)) == []


@pytest.mark.parametrize(
    ("present", "expected"),
    [
        ("(a, b=1, d=0, *, c=2, e=3)", []),
        ("(a, *, c=2)", ["b is gone"]),
        ("(a, *, b=1, c=2)", ["b is passed in another way"]),
        ("(a, d=0, b=1, *, c=2)", ["b has moved"]),
        ("(a, b, *, c=2)", ["b has lost its default"]),
        ("(a, b=1, *, c=3)", ["c has another default"]),
        ("(a, b=1, *, c=2, d)", ["d is new and required"]),
    ],
)
def test_each_kind_of_break_is_seen(present, expected):
    assert breaks(signature_from("(a, b=1, *, c=2)"), signature_from(present)) == expected


def test_a_released_backend_need_not_define_more():
    walls = {"phi", "evaluate", "advance", "advance_junctions", "hold", "pairs", "moments"}
    space = {"zeros", "extrapolate", "prepare", "residual", "turn", "descend", "fluctuation", "export", "adopt"}
    assert Backend.__abstractmethods__ == {"walls", "field_space"}
    assert Walls.__abstractmethods__ == walls
    assert FieldSpace.__abstractmethods__ == space


def test_modules_that_came_with_the_runner_need_no_import_of_their_own():
    script = (
        "import ferrokin; ferrokin.run_case, ferrokin.read_case;"
        "print(ferrokin.loops.summarise.__name__, ferrokin.store.Run.__name__, ferrokin.case.Case.__name__,"
        " ferrokin.runner.record.__name__, ferrokin.loads.Sine.__name__)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["summarise", "Run", "Case", "record", "Sine"], done.stderr
