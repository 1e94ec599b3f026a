"""Draw the tutorials' pictures from the files on their pages: python -m benchmarks.tutorial_pictures

The plate's picture and the ceramic's loops are those of the gallery.
"""

import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image

import ferrokin
from benchmarks.gallery import IMAGES, draw, save_small
from ferrokin.case import examples
from ferrokin.plotting import frame_images

CREEP = {"law": "merz", "speed": "1 mm/s", "activation": "3 kV/cm", "exponent": 2}
"""The law that its tutorial writes by hand."""


def save_files(page: str, folder: Path) -> None:
    """Save each block of a page that starts with the name of a case file or a table."""
    text = (IMAGES.parent / page).read_text(encoding="utf-8")
    for block, name in re.findall(r"```\w+\n(# (\w+\.(?:toml|csv))\n.*?)```", text, re.DOTALL):
        (folder / name).write_text(block, encoding="utf-8")


def main(folder: Path) -> None:
    for page in ("tutorial-film.md", "write-a-law.md", "tutorial-fit.md", "tutorial-loops.md"):
        save_files(page, folder)

    ceramic = ferrokin.run_case("ceramic-loop", folder / "ceramic", pictures=False)
    (grains,) = frame_images(ceramic, [-1])
    save_small(Image.fromarray(grains), IMAGES / "tutorial-ceramic.png")

    film = ferrokin.run_case(folder / "film.toml", folder / "film", pictures=False)
    draw(film, IMAGES / "tutorial-film.png")

    walls = ferrokin.read_case(folder / "walls.toml").replace({"kinetics.180": CREEP})
    draw(ferrokin.run_case(walls, folder / "creep", pictures=False), IMAGES / "write-a-law.png")

    shutil.copy(examples()["lab-fit"].with_name("lab-fit-loops.csv"), folder / "loops.dat")
    for case, name in (("sample.toml", "tutorial-fit"), ("hafnia.toml", "tutorial-loops")):
        ferrokin.fit(folder / case, folder / name, workers=1)
        with Image.open(folder / name / "fit.png") as fit:
            save_small(fit, IMAGES / f"{name}.png")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
