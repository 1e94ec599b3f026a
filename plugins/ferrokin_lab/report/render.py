"""Turn a `Page` into HTML."""

import base64
import functools
import hashlib
from importlib.resources import files

import jinja2

import ferrokin
from ferrokin_lab.analysis.numbers import cell_text
from ferrokin_lab.report.limits import limited
from ferrokin_lab.report.page import Page
from ferrokin_lab.store.report_file import REPORT_FORMAT


def _source(name: str) -> str:
    return files("ferrokin_lab.report").joinpath(name).read_text(encoding="utf-8")


@functools.cache
def template() -> jinja2.Template:
    """The compiled template. A process that has time to spare may ask for it early."""
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["cell"] = cell_text
    script = _source("slider.js")
    constants = {
        "format_version": REPORT_FORMAT,
        "version": ferrokin.__version__,
        "style": _source("page.css"),
        "script": script,
        # The page tells the browser to run this script and no other, and to fetch nothing.
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    return environment.from_string(_source("page.html"), constants)


def render(page: Page) -> bytes:
    """The contents of `report.html`, in under 10 MB."""
    # A folder's name may hold bytes that are no text.
    return template().render(page=limited(page)).encode(errors="backslashreplace")
