"""Read a `report.html` as a browser would, and make up pages."""

import base64
import io
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
from PIL import Image

from ferrokin_lab.report.page import Page, Slider

MARKUP = "</script></pre></template><script>document.title='x'</script>\"'><img src=x onerror=1>{{ 7*7 }}&amp;<!--"
"""Text that would break a page if any of it were taken for markup."""


class Report(HTMLParser):
    """A page's tags, the text of each section by its id, its images with their `alt`, and its tables by title."""

    def __init__(self, source):
        super().__init__()
        self.tags, self.text, self.images, self.tables = [], {"": ""}, {}, {}
        self._section, self._open, self._title = "", "", ""
        if isinstance(source, Path):
            source = (source / "report.html").read_bytes()
        self.feed(source.decode())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append((tag, attributes))
        self._open = tag
        if tag in ("section", "template", "header"):
            self._section = attributes.get("id", tag)
            self.text[self._section], self.images[self._section] = "", []
        elif tag == "img":
            self.images[self._section].append((attributes["alt"], base64.b64decode(attributes["src"].split(",")[1])))
        elif tag == "tr":
            self.tables[self._title].append([])
        elif tag in ("td", "th"):
            self.tables[self._title][-1].append("")

    def handle_endtag(self, tag):
        self._open = ""

    def handle_data(self, data):
        if self._open not in ("script", "style"):
            self.text[self._section] += data
        if self._open == "h3":
            self._title = data
            self.tables[data] = []
        elif self._open in ("td", "th"):
            self.tables[self._title][-1][-1] += data

    @property
    def frames(self):
        """The label and the file of each picture of the slider, in its order."""
        frames = list(self.images.get("others", []))
        place = next((int(attributes["value"]) for tag, attributes in self.tags if tag == "input"), 0)
        frames[place:place] = self.images.get("domains", [])
        return frames

    def column(self, table, title):
        header, *rows = self.tables[table]
        return [row[header.index(title)] for row in rows]

    def row(self, table, name):
        header, *rows = self.tables[table]
        return next(dict(zip(header, row, strict=True)) for row in rows if row[0] == name)


def page(**parts):
    blank = {"kind": "Run", "name": "run", "status": "finished", "sound": True, "record": "run.json", "case": ""}
    lists = {name: [] for name in ("facts", "failures", "warnings", "curves", "tables", "versions")}
    return Page(**{**blank, **lists, "domains": Slider([], 0), **parts})


def noise_png(width, height):
    """A picture that does not compress."""
    buffer = io.BytesIO()
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (height, width, 3), np.uint8)).save(buffer, "png")
    return buffer.getvalue()
