"""The progress lines in a log, by a clock that the test sets."""

import tracemalloc
from types import SimpleNamespace

import pytest

from ferrokin_lab.cli import progress
from ferrokin_lab.cli.progress import Pace, duration, showing_progress

YEAR = 365.25 * 86_400


@pytest.fixture
def logged(monkeypatch):
    """The lines, by the second of each, of a run to t = `end` that gains 1 in each second."""

    def run(end, seconds, start=0):
        clock = SimpleNamespace(now=0)
        lines = {}
        monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
        monkeypatch.setattr(progress, "complain", lambda text: lines.update({clock.now: text}))
        with showing_progress(quiet=False) as show:
            for second in range(seconds + 1):
                clock.now = second
                show(start + second, end)
        return lines

    return run


@pytest.mark.parametrize("start", [0, 15 * YEAR], ids=["new", "resumed"])
def test_an_endless_run_gives_the_time_left_within_a_minute_and_then_less_often(logged, capsys, start):
    lines = logged(start + 40 * YEAR, 3000, start)
    assert list(lines) == [0, 30, 90, 210, 450, 930, 1530, 2130, 2730]
    assert all(lines[second].endswith(", 40 years left") for second in list(lines)[1:])


def test_a_short_run_gives_a_line_at_each_tenth(logged, capsys):
    lines = logged(80, 80)
    assert list(lines) == list(range(0, 81, 8))
    assert lines[16] == " 20%  t = 16 of 80, 0:01:04 left"


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(3725, "1:02:05"), (3.5 * 86_400, "3.5 days"), (40 * YEAR, "40 years"), (float("inf"), "over 100 years")],
)
def test_a_duration_is_in_a_unit_that_suits_it(seconds, text):
    assert duration(seconds) == text


def test_a_long_run_keeps_few_samples_of_its_pace():
    pace = Pace()
    tracemalloc.start()
    try:
        for second in range(20_000):
            left = pace.left(second, second, 30_000)
        held, _ = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert left == pytest.approx(10_001)
    # A sample for each second of the last half would take a megabyte.
    assert held < 100_000


def test_times_have_their_unit(capsys):
    with showing_progress(quiet=False, unit="s") as show:
        show(0.25, 1.0)
    assert capsys.readouterr().err == " 25%  t = 0.25 of 1 s\n"
