"""The hooks through which a package adds to ferrokin. Each returns a mapping from names to what it adds."""

from collections.abc import Callable, Mapping

import pluggy

hookspec = pluggy.HookspecMarker("ferrokin")
hookimpl = pluggy.HookimplMarker("ferrokin")
"""Marks a function in a plugin module as one of ferrokin's hooks."""


@hookspec
def ferrokin_kinetic_relations() -> Mapping[str, type] | None:
    """Laws, chosen by `law` in a `[kinetics.*]` table."""


@hookspec
def ferrokin_potentials() -> Mapping[str, type] | None:
    """Potentials, chosen by `potential` in `[walls]`."""


@hookspec
def ferrokin_energy_models() -> Mapping[str, type] | None:
    """Energy models, chosen by `model` in `[material]`."""


@hookspec
def ferrokin_field_solvers() -> Mapping[str, type] | None:
    """Field solvers, chosen by `name` in `[solver]`."""


@hookspec
def ferrokin_backends() -> Mapping[str, type] | None:
    """Backends, chosen by `name` in `[backend]`."""


@hookspec
def ferrokin_patterns() -> Mapping[str, type] | None:
    """Starting patterns, chosen by `pattern` in `[initial]`."""


@hookspec
def ferrokin_case_tables() -> Mapping[str, type] | None:
    """Further tables of a case file, by their names. The fields of the class are the keys of the table.

    A `Process` evolves beside φ, and a `Sample` takes the place of the periodic box. An object of any other class is
    only checked, and is kept in `case.setup.tables` for a command or an analysis.
    """


@hookspec
def ferrokin_law_wrappers() -> Mapping[str, type] | None:
    """Laws that alter any other law, as disorder does.

    The first parameter of the class takes the other law. The rest are keys of every `[kinetics.*]` table, and the
    wrapper is applied wherever one of them is given.
    """


@hookspec
def ferrokin_readers() -> Mapping[str, type] | None:
    """Readers of files, chosen by the file's suffix. `ferrokin.interfaces.readers` has their protocols."""


@hookspec
def ferrokin_load_readers() -> Mapping[str, type] | None:
    """Keys of `[load]` that set several components at once from data, as `table` does. Each is a `LoadReader`."""


@hookspec
def ferrokin_waveforms() -> Mapping[str, type] | None:
    """Waveforms, chosen by `waveform` in a table such as `[load.field]`."""


@hookspec
def ferrokin_analyses() -> Mapping[str, type] | None:
    """Subclasses of `ferrokin.reports.Analysis`. Each is asked about every stored run, and takes no parameters."""


@hookspec
def ferrokin_commands() -> Mapping[str, Callable[..., object]] | None:
    """Subcommands of `ferrokin`. Each is a function, whose parameters typer turns into arguments and options."""
