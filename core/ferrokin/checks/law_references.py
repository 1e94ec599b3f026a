"""Refuse a law that reads a process directly. A run advances its own copy, so the law would never see a change."""

import contextlib
import dis
import functools
import inspect
from collections.abc import Iterator

from ferrokin.errors import InputError
from ferrokin.interfaces import Process
from ferrokin.interfaces.process import attributes, overrides


def check_reads_no_process(name: str, law: object) -> None:
    """Raise `InputError` if a law is a process that evolves, or holds or names one."""
    for found in _reached(law, set()):
        if isinstance(found, Process) and any(overrides(found, method) for method in ("begin", "react", "advance")):
            raise InputError(
                f"{name} is, or refers to, the process {type(found).__name__}. A simulation advances its own copy of a "
                "process, so the law would never see it change. Make the law an object or a function of its own. Have "
                "the process offer a `Quantity`, and name that as an argument of the law."
            )


def _reached(law: object, seen: set[int]) -> Iterator[object]:
    """A law and what it refers to. Only functions and other laws are searched further."""
    yield law
    function = getattr(type(law), "velocity", None)
    if id(law) in seen or inspect.isclass(law) or not (callable(law) or function):
        return
    seen.add(id(law))
    for found in [*_references(law), *_references(function or type(law).__call__)]:
        yield from _reached(found, seen)


def _references(law: object) -> Iterator[object]:
    if isinstance(law, functools.partial):
        yield from (law.func, *law.args, *law.keywords.values())
    elif inspect.ismethod(law):
        yield from (law.__self__, law.__func__)
    elif inspect.isfunction(law):
        yield from (*(law.__defaults__ or ()), *(law.__kwdefaults__ or {}).values())
        for cell in law.__closure__ or ():
            # A variable that has no value yet.
            with contextlib.suppress(ValueError):
                yield cell.cell_contents
        for instruction in dis.get_instructions(law):
            if instruction.opname == "LOAD_GLOBAL":
                found = law.__globals__.get(instruction.argval)
                # A library's functions know nothing of the user's process.
                if not inspect.isfunction(found) or found.__globals__ is law.__globals__:
                    yield found
    else:
        yield from attributes(law).values()
