"""Load the `ferrokin` entry points of the installed packages, so that no plugin's fault stops another."""

import contextlib
import inspect
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import pluggy

from ferrokin import hooks
from ferrokin.errors import suggest

KINDS = {
    "law": "ferrokin_kinetic_relations",
    "potential": "ferrokin_potentials",
    "model": "ferrokin_energy_models",
    "solver": "ferrokin_field_solvers",
    "backend": "ferrokin_backends",
    "pattern": "ferrokin_patterns",
    "waveform": "ferrokin_waveforms",
    "table": "ferrokin_case_tables",
    "wrapper": "ferrokin_law_wrappers",
    "reader": "ferrokin_readers",
    "load reader": "ferrokin_load_readers",
    "analysis": "ferrokin_analyses",
    "command": "ferrokin_commands",
}
"""The hook of each kind of plugin."""


@dataclass(frozen=True)
class Entry:
    """One registered name. `factory` is its class, or the function of a command."""

    kind: str
    name: str
    factory: Any
    package: str
    version: str

    @property
    def is_built_in(self) -> bool:
        """Whether it comes with ferrokin."""
        return self.package == "ferrokin"


@dataclass(frozen=True)
class Failure:
    """A fault in an entry point. `kind` is None unless the fault is confined to one hook."""

    plugin: str
    package: str
    version: str
    reason: str
    kind: str | None = None

    def __str__(self) -> str:
        return f"The plugin '{self.plugin}' of {self.package} {self.version}: {self.reason.rstrip('.')}."


class EntryPoint:
    """One entry point. Its module is imported at once, but a hook is called only when its kind is first asked for."""

    def __init__(self, point: metadata.EntryPoint, package: str, version: str) -> None:
        self._point = point
        self._origin = (package, version)
        self._hooks: dict[str, pluggy.HookCaller] = {}
        self.failures: list[Failure] = []
        with self._guard(f"loading {point.value}"):
            self._load()

    def _fail(self, reason: str, kind: str | None = None) -> None:
        self.failures.append(Failure(self._point.name, *self._origin, reason, kind))

    @contextlib.contextmanager
    def _guard(self, action: str, kind: str | None = None) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # A script that has become a plugin may well call sys.exit.
            self._fail(f"{action} raised {type(error).__name__}: {error}", kind)

    def _load(self) -> None:
        plugin = self._point.load()
        manager = pluggy.PluginManager("ferrokin")
        manager.add_hookspecs(hooks)
        manager.register(plugin)
        # Unlike pluggy's `check_pending`, this also finds a name that lacks the prefix or the decorator.
        marked = {caller.name: caller for caller in manager.get_hookcallers(plugin) or ()}
        for name, caller in marked.items():
            if not caller.has_spec() and not all(impl.optionalhook for impl in caller.get_hookimpls()):
                self._fail(f"unknown hook '{name}'. {suggest(name, KINDS.values())}")
        for kind, hook in KINDS.items():
            if hook in marked:
                self._hooks[kind] = marked[hook]
            elif inspect.isroutine(getattr(plugin, hook, None)):
                self._fail(f"{hook} lacks the decorator @ferrokin.hookimpl", kind)
        if not marked and not self.failures:
            self._fail(f"{self._point.value} has no function marked @ferrokin.hookimpl")

    def offered(self, kind: str) -> list[Entry]:
        """Call the hook of this kind, if there is one. What goes wrong is added to `failures`."""
        entries: list[Entry] = []
        if kind in self._hooks:
            with self._guard(f"{KINDS[kind]}()", kind):
                for offer in self._hooks[kind]():
                    entries += self._accepted(kind, offer)
        return entries

    def _accepted(self, kind: str, offer: object) -> Iterator[Entry]:
        if not isinstance(offer, Mapping):
            self._fail(f'{KINDS[kind]}() returned a {type(offer).__name__}, not {{"name": Class}}', kind)
            return
        for name, factory in offer.items():
            if kind == "command":
                yield from self._accepted_command(name, factory)
            elif isinstance(name, str) and name and isinstance(factory, type):
                yield Entry(kind, name, factory, *self._origin)
            else:
                self._fail(f"{KINDS[kind]}() must map a name to a class, not {name!r} to {factory!r}", kind)

    def _accepted_command(self, name: object, function: object) -> Iterator[Entry]:
        if isinstance(name, str) and re.fullmatch(r"\w[\w-]*", name) and inspect.isroutine(function):
            yield Entry("command", name, function, *self._origin)
        else:
            self._fail(f"ferrokin_commands() must map one word to a function, not {name!r} to {function!r}", "command")


def discover() -> tuple[list[EntryPoint], list[Failure]]:
    """Import every plugin. The failures are those of packages whose list of entry points cannot be read."""
    found: list[EntryPoint] = []
    failures: list[Failure] = []
    seen = set()
    for distribution in metadata.distributions():
        try:
            points = distribution.entry_points.select(group="ferrokin")
        except (TypeError, ValueError, OSError) as error:
            # `metadata.entry_points` would give up on every package here.
            failures.append(Failure("?", distribution.name, "", f"its entry_points.txt cannot be read: {error}"))
            continue
        if not points:
            continue
        package, version = distribution.name, distribution.version
        # A package that is on the path twice is imported from the first place only.
        if package not in seen:
            seen.add(package)
            found += [EntryPoint(point, package, version) for point in points]
    return found, failures
