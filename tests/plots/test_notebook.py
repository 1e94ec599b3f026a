"""What a notebook's user meets: examples by name, the progress bar, and the notebook that is shipped."""

import subprocess
import sys
from pathlib import Path

import pytest

import ferrokin
from support.loading import walls
from support.stored_runs import run, small_case

NOTEBOOK = Path(__file__).parents[2] / "docs" / "notebook.ipynb"

BARS = """\
import ferrokin
simulation = ferrokin.read_case("lab-wall", {"backend.name": "numpy", "time.end": "0.2 ms"}).simulation()
---
simulation.run("0.1 ms");
---
for step in range(1, 21):
    simulation.run(f"{100 + step} us")
---
simulation.run(float("inf"), stop=lambda state: state.counts["steps"] % 2);
simulation.run(float("inf"), stop=lambda state: not state.counts["steps"] % 2);
---
simulation.run("0.5 ms", progress=lambda time, end: None);
"""


def executed(notebook, folder, monkeypatch):
    """The data of each output, for each cell of code. The kernel talks through files in `folder`, with no port."""
    from jupyter_client import AsyncKernelManager
    from nbclient import NotebookClient

    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(folder / "ipython"))
    monkeypatch.chdir(folder)
    manager = AsyncKernelManager(transport="ipc", ip="kernel", connection_file=str(folder / "kernel.json"))
    NotebookClient(notebook, km=manager, timeout=600).execute(cleanup_kc=True)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [[output.data for output in cell.outputs if "data" in output] for cell in cells]


@pytest.mark.slow
def test_the_shipped_notebook_runs_and_shows_a_bar_pictures_and_a_film(tmp_path, monkeypatch):
    import nbformat

    notebook = nbformat.read(NOTEBOOK, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    outputs = [data for cell in executed(notebook, tmp_path, monkeypatch) for data in cell]
    pages = "".join(data.get("text/html", "") for data in outputs)
    assert '<progress value="1.000"></progress> 100%  t = 1 of 1 s' in pages and "data:image/gif" in pages
    assert sum("image/png" in data for data in outputs) == 4


@pytest.mark.slow
def test_a_cell_has_one_bar_in_the_cases_unit_unless_the_user_has_a_function(tmp_path, monkeypatch):
    import nbformat

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code) for code in BARS.split("---\n")])
    _, single, loop, endless, own = executed(notebook, tmp_path, monkeypatch)
    assert [len(outputs) for outputs in (single, loop, endless, own)] == [1, 1, 1, 0]
    assert single[0]["text/plain"].startswith("100%  t = 100 of 100 µs")
    assert loop[0]["text/plain"].startswith("100%  t = 120 of 120 µs")
    assert endless[0]["text/html"].startswith("<progress></progress> t = ")


def test_a_script_gets_no_bar_but_may_follow_the_steps(capsys):
    simulation, calls = walls({"field": (0, 0.5)}, "linear", backend="numpy"), []
    simulation.run(0.02, progress=lambda *times: calls.append(times))
    assert len(calls) == simulation.counts["steps"] and calls[-1] == (0.02, 0.02)
    simulation.run(0.03)
    assert capsys.readouterr() == ("", "")


def test_an_example_is_read_by_name_unless_a_file_has_that_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("measured-law").mkdir()
    assert ferrokin.read_case("measured-law", {"output.frames": 7}).frames == 7
    assert ferrokin.read_case("Laminate").end == 13.3
    Path("laminate").write_text(small_case({"backend.name": "numpy", "time.end": 0.01}).to_toml())
    assert ferrokin.read_case("laminate").end == run("laminate", "out").times[-1] == 0.01
    with pytest.raises(ferrokin.InputError, match="Did you mean 'capacitor'"):
        run("capacitr", "other")
    for path in ("plate.toml", "./plate"):
        with pytest.raises(ferrokin.InputError, match="cannot be read"):
            ferrokin.read_case(path)


@pytest.mark.slow
def test_the_package_is_the_command():
    done = subprocess.run([sys.executable, "-m", "ferrokin", "examples"], capture_output=True, text=True, check=True)
    assert "laminate" in done.stdout
