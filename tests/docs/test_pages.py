import itertools
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import ferrokin
from benchmarks.capacitor_reference import Capacitor
from ferrokin.discovery import KINDS
from ferrokin.loops import summarise
from ferrokin.registry import registry
from ferrokin_lab.cli.catalog import examples, listing
from ferrokin_lab.examples.jobs import JOBS
from support.pages import ROOT, Reader, blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = {"write-a-law.md", *(page.name for page in PAGES if "tutorial" in page.name)}
SLOW_PAGES = {"pulses.md", "circuits.md", "ageing.md", *TUTORIALS}
"""These take several seconds each, and have tests of their own."""


@pytest.fixture
def follow(tmp_path, monkeypatch):
    site, folder = tmp_path / "site", tmp_path / "folder"
    site.mkdir()
    folder.mkdir()
    monkeypatch.syspath_prepend(site)
    monkeypatch.chdir(folder)

    def follow(page):
        reader = Reader(page, site, patient=page.name in SLOW_PAGES)
        monkeypatch.setitem(sys.modules, "__main__", reader.main)
        reader.follow()
        return reader.main

    yield follow
    pyplot.close("all")
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__") if hasattr(module, "__dict__") else "").startswith(str(site)):
            del sys.modules[name]
    registry.cache_clear()


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if page.name not in SLOW_PAGES], ids=lambda page: page.name)
def test_every_block_of_a_page_works(page, follow):
    follow(page)


@pytest.mark.slow
def test_the_plate_has_the_loss_of_a_square_loop(follow):
    cycle = follow(ROOT / "docs" / "tutorial.md").cycle
    assert cycle.loss == pytest.approx(4 * 0.26 * cycle.coercive_field, rel=0.015)


@pytest.mark.slow
def test_the_grains_of_the_ceramic_hold_each_other_back(follow):
    page = follow(ROOT / "docs" / "tutorial-ceramic.md")
    assert ferrokin.read_case("ceramic.toml").to_dict() == ferrokin.read_case("ceramic-loop").to_dict()
    assert 0.77 < page.free["remanent_polarization"][0] / 0.26 < 0.831
    assert page.coupled["remanent_polarization"][0] == pytest.approx(0.49 * 0.26, rel=0.01)
    assert ferrokin.open_run("ceramic").warnings == []


@pytest.mark.slow
def test_the_film_has_the_depolarising_field_of_its_layer(follow):
    run = follow(ROOT / "docs" / "tutorial-film.md").run
    assert run.history["electric_field_z"][0] == pytest.approx(-0.757 * 0.2 / (8.854e-12 * 100 * 20), rel=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_the_fit_finds_the_law_that_made_its_data(follow):
    follow(ROOT / "docs" / "tutorial-fit.md")
    found = json.loads(Path("fitted/fit.json").read_text(encoding="utf-8"))["parameters"]
    assert found["kinetics.180.speed"]["value"] == pytest.approx(1e-3, rel=0.03)
    assert found["kinetics.180.activation"]["value"] == pytest.approx(4e5, rel=0.015)
    assert ferrokin.open_run("pulse").history["fraction_5"][-1] == pytest.approx(0.74, abs=0.01)
    assert "under half of the swing that KAI fits" in Path("fitted/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_the_capacitor_wakes_up_to_the_charge_of_a_single_domain(follow):
    page = follow(ROOT / "docs" / "tutorial-capacitor.md")
    first, *_, last = (cycle.remanent_polarization for cycle in page.cycles)
    assert last == pytest.approx(0.195 / 1.036, rel=0.01) and first < 0.7 * last
    assert page.drop.max() == pytest.approx(1e5 * page.history["source_current"].max(), rel=0.01)
    assert page.run.warnings == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
def test_the_law_from_four_loops_predicts_a_faster_one(follow):
    follow(ROOT / "docs" / "tutorial-loops.md")
    _, voltage, charge = Capacitor(resistance=0).loop(1e5, rows=4000)
    rising, falling = voltage[np.flatnonzero(np.diff(charge > 0))]
    predicted = summarise(ferrokin.open_run("fast"))[-1].coercive_voltage
    assert predicted == pytest.approx((rising - falling) / 2, rel=0.01)


@pytest.mark.slow
def test_a_law_of_ones_own_moves_drawn_and_counted_walls(follow):
    page = follow(ROOT / "docs" / "write-a-law.md")
    speed = 1e-3 * np.exp(-((3 / 2) ** 2))
    assert page.run.history["fraction_5"][-1] == pytest.approx(0.2 + 2 * speed * 0.1 / 100e-6, rel=0.01)
    assert page.left == pytest.approx(np.exp(-speed * 0.01 / 1e-6), rel=0.002)
    assert ferrokin.open_run("named").history["fraction_5"][-1] == pytest.approx(page.run.history["fraction_5"][-1])
    assert page.ceramic.warnings == []
    thermal = 1.380649e-23 * 298
    activated = 2 * np.exp(-0.3 * 1.602177e-19 / thermal) * np.sinh(2 * 0.26 * 2e5 * 1e-25 / thermal)
    assert page.remaining == pytest.approx(np.exp(-activated * 0.01 / 1e-6), rel=0.002)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["circuits.md", "ageing.md"])
def test_the_pages_on_devices_work(follow, name):
    assert follow(ROOT / "docs" / name).ferrokin is ferrokin


@pytest.mark.slow
def test_the_pund_pulses_switch_twice_the_polarisation(follow):
    assert follow(ROOT / "docs" / "pulses.md").charge.positive == pytest.approx(2 * 0.26, rel=1e-3)


@pytest.mark.parametrize(
    ("language", "text", "fault"),
    [
        ("python", "import ferrokin\nferrokin.simulate()", "no attribute"),
        ("toml", "[grid]\nshape = [8, 8]", "spacing"),
        ("toml", "law = linear", "Invalid value"),
        ("console", "ferrokin run laminate --out a --fast", "No such option"),
        ("console", "mpiexec -n 2 ferrokin run lamniate --out a", "no example"),
        ("console", "ferrokin launch", "no command"),
        ("console", "ferrokin plugins linaer", "linaer"),
        ("console", "python -m benchmarks.absent", "absent"),
        ("console", 'pip install ".[gpu]"', "no such extra"),
        ("pycon", ">>> 1", "no test reads"),
    ],
)
def test_a_wrong_block_is_caught(follow, tmp_path, language, text, fault):
    page = tmp_path / "page.md"
    page.write_text(f"- A list\n\n  ```{language}\n  " + text.replace("\n", "\n  ") + "\n  ```\n")
    with pytest.raises(Exception, match=fault) as caught:
        follow(page)
    assert caught.value.__notes__ == ["in the block at page.md:3"]


@pytest.mark.slow
def test_the_manual_builds_with_no_warning_and_covers_the_public_names(tmp_path):
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "WARNING" not in done.stderr
    listed = set(re.findall(r'id="ferrokin[\w.]*\.(\w+)"', (tmp_path / "api.html").read_text(encoding="utf-8")))
    assert set(ferrokin.__all__) <= listed


def test_every_code_of_a_warning_is_explained():
    sources = [path.read_text(encoding="utf-8") for path in ROOT.glob("*/ferrokin*/**/*.py")]
    # A code is given to a call that makes a warning, is kept in a constant, or stands in for that of plain text.
    leads = r"(?<!>>> warning = )Diagnostic\(\s*", r"\._?warn(?:ing)?\(\s*", r"_CODE = ", r"with_codes\(.*?, "
    codes = {code for text in sources for lead in leads for code in re.findall(f'{lead}"([a-z-]+)"', text)}
    assert {"curvature", "collapsed-step", "plugin"} <= codes
    pages = "".join((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("warnings.md", "fitting.md"))
    assert len(codes) > 50
    assert sorted(code for code in codes if f"`{code}`" not in pages) == []


def test_every_code_that_is_explained_can_be_given():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("*/ferrokin*/**/*.py"))
    page = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    listed = {code for cell in re.findall(r"^\| (`.*?) \|", page, re.MULTILINE) for code in re.findall("`(.*?)`", cell)}
    assert len(listed) > 50
    assert sorted(code for code in listed if f'"{code}"' not in source) == []


def test_the_gallery_shows_the_examples_by_job():
    sections = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8").split("\n## ")
    shown = {text.partition("\n")[0]: tuple(re.findall(r"images/gallery/(.*)\.png", text)) for text in sections}
    assert [(job, names) for job, names in shown.items() if names] == list(JOBS.items())
    drawn = [path.stem for path in (ROOT / "docs" / "images" / "gallery").iterdir()]
    assert sorted(drawn) == sorted(itertools.chain(*JOBS.values()))


def test_the_command_lists_each_example_once():
    assert sorted(re.findall(r"^  (\S+)", listing(), re.MULTILINE)) == sorted(examples())


def test_the_version_is_that_of_the_changelog():
    newest = re.search(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.MULTILINE)[1]
    assert ferrokin.__version__ == newest
    assert f'\nversion = "{newest}"' in (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    assert f"\nversion: {newest}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_lines_that_are_quoted_from_the_example_plugin_are_in_it():
    quoted = [text for _, text, _ in blocks(ROOT / "docs" / "extending.md") if text.startswith("# ferrokin_example/")]
    assert len(quoted) >= len(KINDS)
    for text in quoted:
        name, *lines = text.splitlines()
        source = (ROOT / "docs" / "example-plugin" / name[2:]).read_text(encoding="utf-8")
        assert [line for line in lines if line.strip() not in source] == []


def test_one_page_lists_every_hook():
    text = (ROOT / "docs" / "extending.md").read_text(encoding="utf-8")
    assert [hook for hook in KINDS.values() if f"`{hook}`" not in text] == []
