"""The warnings of storing and resuming a run come only with their causes."""

import errno
import warnings

import pytest

import ferrokin
from ferrokin.engine.drawn_walls import DrawnEngine
from ferrokin_lab.store import lock
from ferrokin_numpy.thin.walls import PlainThinWalls
from support.codes import codes
from support.studies import walls

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")

SHORT = {"time.end": 0.1, "backend.name": "numpy"}


def test_an_ordinary_run_with_pictures_is_extended_and_reported_without_a_warning(tmp_path):
    with warnings.catch_warnings(action="error"):
        ferrokin.run_case(walls(SHORT), tmp_path, pictures=False)
        assert ferrokin.resume(tmp_path, until=0.2).diagnostics == []
    assert (tmp_path / "report.html").exists()


def test_a_file_system_without_locks(tmp_path, monkeypatch):
    def refuse(descriptor):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(lock, "_acquire", refuse)
    assert codes(ferrokin.run_case(walls(SHORT), tmp_path, pictures=False).diagnostics) == ["lock"]


def test_a_setting_that_changes_within_a_run(tmp_path):
    ferrokin.run_case(walls(SHORT), tmp_path, pictures=False)
    (tmp_path / "case.toml").write_text(walls(SHORT | {"time.step": 0.01}).to_toml())
    assert codes(ferrokin.resume(tmp_path, until=0.2, pictures=False).diagnostics) == ["resume"]


def test_a_damaged_checkpoint(tmp_path):
    ferrokin.run_case(walls(SHORT), tmp_path, pictures=False)
    for path in tmp_path.glob("checkpoints/*.h5"):
        path.write_bytes(b"")
    assert codes(ferrokin.resume(tmp_path, until=0.2, pictures=False).diagnostics) == ["resume"]


@pytest.mark.parametrize(
    ("owner", "method", "expected"), [(PlainThinWalls, "advance", ["interrupted"]), (DrawnEngine, "choose_step", [])]
)
def test_an_interrupt_warns_only_within_a_step(monkeypatch, owner, method, expected):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    simulation = walls(SHORT).simulation()
    monkeypatch.setattr(owner, method, interrupt)
    with pytest.raises(KeyboardInterrupt):
        simulation.run(0.1)
    assert codes(simulation.diagnostics) == expected
