"""Add rows to `history.csv` as they come, and keep what a checkpoint needs to write that file again."""

import itertools
import shutil
from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from ferrokin.files import TEMPORARY, flush, is_in_use, patiently, publish, spare_of, unless_in_use
from ferrokin_lab.runner.checkpoints import State
from ferrokin_lab.runner.rates import Moment, OpenRow, next_row
from ferrokin_lab.store.held_folder import HeldFolder
from ferrokin_lab.store.history import HISTORY, append_row, history_columns, write_history
from ferrokin_lab.store.manifest import Manifest
from ferrokin_lab.store.results import ResultUnits
from ferrokin_lab.store.row_log import ROW_LOG, LogMark, extend_log, logged_rows, packed

_WAITING = f".{HISTORY}{TEMPORARY}"
"""Holds the whole history while another program has `history.csv` open, as a spreadsheet does on Windows."""


class HistoryWriter:
    """The history of a run that is going on. Under MPI only rank 0 uses one.

    Args:
        folder: The run's folder.
        manifest: The run's manifest.
        restored: The checkpoint from which the run goes on, if any.

    Attributes:
        error: Why a row could not be written.
    """

    def __init__(self, folder: HeldFolder, manifest: Manifest, restored: State | None) -> None:
        self.error: OSError | None = None
        self._folder = folder
        self._manifest = manifest
        self._restored = restored
        self._units = ResultUnits.stored(manifest.scales)
        self._mark = LogMark()
        self._unlogged: list[np.ndarray] = []
        self._open = OpenRow()
        self._name = HISTORY

    def begin(self) -> None:
        """Write `history.csv` as it was at the checkpoint, or at the start."""
        state = self._restored
        if state is not None and "history" in state:
            # A checkpoint of format 1 holds the rows themselves, and such a run has no rates.
            *self._unlogged, last = state["history"][:][0]
            self._open = OpenRow(last.tolist())
        elif state is not None:
            self._mark = LogMark(**state["row_log"])
            self._open = OpenRow(**state["open_row"])
        logged = logged_rows(self._folder.path / ROW_LOG, self._mark, len(history_columns(self._manifest)))
        self._name = _WAITING
        try:
            write_history(self._folder.path / _WAITING, self._manifest, itertools.chain(logged, self._unlogged))
            flush(self._folder.path / _WAITING)
            self._catch_up()
        except OSError as error:
            (self._folder.path / _WAITING).unlink(missing_ok=True)
            error.filename = str(self._folder.path / HISTORY)
            raise

    def _catch_up(self) -> None:
        """Put the history that waits in its place, if that is free now."""
        path = self._folder.path / HISTORY
        with unless_in_use():
            spare_of(path).unlink(missing_ok=True)
            (self._folder.path / _WAITING).replace(path)
            self._name = HISTORY

    def add(self, moment: Moment) -> None:
        """Open a row, which completes the one before it."""
        last = self._open
        self._open = next_row(self._manifest, self._units, last, moment)
        if last.values:
            row = last.closed(self._open)
            self._unlogged.append(row)
            self._append(row)

    def end(self) -> None:
        """Write the last row, because none will follow. `resume` writes it again, with a rate from both sides."""
        if self._open.values:
            self._append(self._open.closed())
        self._open = OpenRow()
        if self._name == _WAITING and self.error is None:
            self._name = HISTORY
            publish(self._folder.path / _WAITING, self._folder.path / HISTORY)

    def _append(self, row: np.ndarray) -> None:
        if self.error is not None:
            return
        try:
            self._folder.check()
            self._append_or_set_aside(row.tolist())
        except OSError as error:
            self.error = error

    def _append_or_set_aside(self, row: list[float]) -> None:
        directory = self._folder.path
        try:
            append_row(directory / self._name, row)
        except OSError as error:
            if not is_in_use(error):
                raise
            if self._name == HISTORY:
                patiently(lambda: shutil.copyfile(directory / HISTORY, directory / _WAITING))
                self._name = _WAITING
            patiently(lambda: append_row(directory / _WAITING, row))

    def checkpoint(self) -> tuple[State, Callable[[], None]]:
        """The history's entries in a checkpoint, and the write that must come before that checkpoint's."""
        if self._name == _WAITING:
            self._catch_up()
        before = self._mark
        content = packed(self._unlogged)
        self._mark = before.after(content)
        self._unlogged = []
        entries = {"row_log": asdict(self._mark), "open_row": asdict(self._open)}
        return entries, lambda: extend_log(self._folder.path / ROW_LOG, before, content)
