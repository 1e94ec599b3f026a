"""The `ferrokin` command: its subcommands, and how errors become messages and exit statuses."""

import contextlib
import functools
import gc
import importlib
import os
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

import ferrokin
from ferrokin.errors import FerrokinError, FerrokinWarning, InputError
from ferrokin.launcher import launched
from ferrokin_lab.cli import OWN_COMMANDS
from ferrokin_lab.cli.console import complain, output_closed, speaks

if TYPE_CHECKING:
    from ferrokin.interfaces import Team

BAD_INPUT, FAILED = 2, 1


def _version(asked: bool) -> None:
    if asked:
        print(f"ferrokin {ferrokin.__version__}")
        raise typer.Exit


def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error. It may go anywhere.")] = False,
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_version)] = False,
) -> None:
    """Simulate ferroelectric domain walls that obey the kinetic law you name.

    Start with: ferrokin run laminate --out laminate
    """


def _application(arguments: Sequence[str] = ()) -> typer.Typer:
    """If the arguments start with a command, the application has only that one, which is quicker to set up."""
    # Plain help, because importing rich would take longer than all the rest.
    application = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for name, function in _commands(next(iter(arguments), "")).items():
        application.command(name)(_keeping_errors(function))
    return application


def _commands(first_argument: str) -> dict[str, Callable[..., object]]:
    """The function of each command. Plugins are searched only if the first argument is none of the workbench's own."""
    if first_argument in OWN_COMMANDS:
        return {first_argument: _own_command(first_argument)}
    own = {name: _own_command(name) for name in OWN_COMMANDS}
    if first_argument == "--version":
        return own
    from ferrokin_lab.cli.plugin_commands import usable, why_missing

    if first_argument and not first_argument.startswith("-"):
        for entry in usable(first_argument):
            return {entry.name: entry.factory}
        reasons = why_missing(first_argument)
        if reasons:
            raise InputError(*reasons)
    return own | {entry.name: entry.factory for entry in usable()}


def _own_command(name: str) -> Callable[..., object]:
    return importlib.import_module(f"ferrokin_lab.cli.commands.{name}").command


class _Stopped(Exception):
    """Carries a KeyboardInterrupt past typer, which would drop its message."""


class _Carried(Exception):
    """Carries its cause past typer, which would print only "Aborted!" for an EOFError, and nothing for a pipe's."""


def _keeping_errors(command: Any) -> Any:
    @functools.wraps(command)
    def wrapped(*arguments: Any, **options: Any) -> None:
        try:
            command(*arguments, **options)
        except KeyboardInterrupt as interrupt:
            raise _Stopped(*interrupt.args) from interrupt
        except EOFError as error:
            raise _Carried from error
        except BrokenPipeError as error:
            # A reader that has seen enough, such as `head`, needs no message.
            if output_closed():
                raise
            raise _Carried from error

    return wrapped


def _show_warning(message: Warning | str, category: type[Warning], filename: str, lineno: int, *_: Any) -> None:
    if issubclass(category, FerrokinWarning):
        complain(f"Warning: {message}")
    else:
        complain(warnings.formatwarning(message, category, filename, lineno).rstrip())


def _explain(error: BaseException) -> tuple[str, int]:
    """The message and the exit status."""
    if isinstance(error, _Carried) and error.__cause__:
        return _explain(error.__cause__)
    if isinstance(error, _Stopped):
        message, number = error.args if len(error.args) == 2 else ("Interrupted.", signal.SIGINT)
        return message, 128 + number
    if isinstance(error, InputError):
        return "\n".join(f"Error: {fault}" for fault in error.faults), BAD_INPUT
    if isinstance(error, FerrokinError):
        return f"Error: {error}", FAILED
    if isinstance(error, MemoryError):
        return "Error: out of memory. Use a smaller grid, or resume the run on a larger machine.", FAILED
    return f"Error: {type(error).__name__}: {error}\nThis was not foreseen. Add --debug to see where it arose.", FAILED


@contextlib.contextmanager
def _muted() -> Iterator[None]:
    """Under a launcher only rank 0 prints, whatever typer or a plugin does."""
    with contextlib.ExitStack() as undo:
        if not speaks():
            nowhere = undo.enter_context(open(os.devnull, "w", encoding="utf-8", errors="replace"))
            undo.enter_context(contextlib.redirect_stdout(nowhere))
            undo.enter_context(contextlib.redirect_stderr(nowhere))
        yield


def _fail(error: BaseException, team: "Team | None", debug: bool) -> int:
    """Report an error once, however many processes met it, and leave none of them waiting."""
    message, status = _explain(error)

    def report() -> None:
        with contextlib.suppress(OSError):
            if debug:
                traceback.print_exception(error)
            print(message, file=sys.stderr, flush=True)

    if team is not None:
        team.fail(report, status)
    elif speaks():
        report()
    else:
        # The launcher ends all at the first exit, and rank 0 has yet to speak.
        time.sleep(2)
    return status


def invoke(arguments: Sequence[str]) -> int:
    """Run the command with these arguments, and return its exit status."""
    arguments, team = list(arguments), None
    options = arguments[: arguments.index("--")] if "--" in arguments else arguments
    arguments = [argument for argument in options if argument != "--debug"] + arguments[len(options) :]
    try:
        with warnings.catch_warnings(), _muted():
            warnings.showwarning = _show_warning  # type: ignore[assignment]
            if launched()[1] > 1:
                from ferrokin.registry import resolve

                team = resolve("backend", None).team()
            typer.main.get_command(_application(arguments)).main(arguments, prog_name="ferrokin")
    except SystemExit as leaving:
        if leaving.code is None or isinstance(leaving.code, int):
            return leaving.code or 0
        # A plugin has called `sys.exit` with a message.
        return _fail(leaving, team, debug="--debug" in options)
    except Exception as error:
        return _fail(error, team, debug="--debug" in options)
    return 0


def _freeze_imports() -> None:
    """Have the garbage collector leave alone, for good, all that exists after each spell of imports.

    That suits a process with one simulation. In one with several, it could keep those that have ended.
    """
    modules = len(sys.modules)

    def freeze(phase: str, _: object) -> None:
        nonlocal modules
        if phase == "start" and len(sys.modules) > modules:
            modules = len(sys.modules)
            gc.freeze()

    gc.callbacks.append(freeze)


def main() -> NoReturn:
    """The entry point."""
    # A path or a label that the terminal cannot show is no reason to fail.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # The command opens no window, and a notebook may have named a backend that matplotlib refuses here.
    os.environ["MPLBACKEND"] = "agg"
    # OpenBLAS's idle threads would spin for a tenth of a second, on the core that the pictures need.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # Imports make many objects and no garbage. Searching them, on the way and again at exit, takes a while.
    gc.set_threshold(20_000)
    if sys.argv[1:2] in (["run"], ["resume"]):
        _freeze_imports()
    status = invoke(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
