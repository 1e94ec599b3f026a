"""Whatever a page is given, it stays small, and text stays text."""

import io
import tomllib

import pytest
from PIL import Image

from ferrokin_lab.analysis.numbers import readable_columns
from ferrokin_lab.report.case_text import case_text
from ferrokin_lab.report.images import embedded
from ferrokin_lab.report.page import PagePicture, PageTable, Slider
from ferrokin_lab.report.render import render
from support.reports import MARKUP, Report, noise_png, page


def picture(label, size=100):
    return PagePicture(label, "data:image/png;base64," + "A" * size)


def filled_with(text):
    table = PageTable(text, [text], [[text]], text, text)
    words = dict.fromkeys(["kind", "name", "status", "record", "case", "case_note"], text)
    lists = {name: [text] for name in ("facts", "failures", "warnings", "findings")}
    slider = Slider([picture(text), picture(text)], 3, text, text)
    return page(**words, **lists, domains=slider, curves=[picture(text)], tables=[table], versions=[table])


def test_text_stays_text_in_every_place():
    plain, marked = Report(render(filled_with("plain"))), Report(render(filled_with(MARKUP)))
    assert [(tag, list(attributes)) for tag, attributes in marked.tags] == [
        (tag, list(attributes)) for tag, attributes in plain.tags
    ]
    for section in ("header", "warnings", "domains", "curves", "results", "case", "versions"):
        assert marked.text[section] == plain.text[section].replace("plain", MARKUP) != plain.text[section]
    assert [label for label, _ in marked.frames] == [MARKUP, MARKUP]


def test_a_name_that_is_no_text_is_spelt_out():
    assert "caf\\udce9" in Report(render(page(name="caf\udce9"))).text["header"]


@pytest.mark.parametrize("letters", [20, pytest.param(3000, marks=pytest.mark.slow)])
def test_a_page_that_is_too_large_in_every_part_stays_under_10_megabytes(letters):
    # A quotation mark grows most when it is escaped.
    text = '"' * letters
    table = PageTable("many", [text] * 50, [[text] * 50] * 300, source="all.csv")
    large = page(
        name=text,
        facts=[text] * 5000,
        failures=[text] * 5000,
        warnings=[text] * 5000,
        findings=[text] * 5000,
        domains=Slider([picture(f"{frame}", 400_000) for frame in range(101)], 10_001, opening=50),
        curves=[picture(text, 700_000)] * 5,
        tables=[table] * 4,
        versions=[table] * 2,
        case='"' * 2**20,
    )
    html = render(large)
    assert 7e6 < len(html) < 10e6
    report = Report(html)
    labels = [int(label) for label, _ in report.frames]
    assert labels == [0, 9, 18, 27, 36, 45, 55, 64, 73, 82, 91, 100]
    assert report.images["domains"][0][0] in ("45", "55")
    assert "12 of the 10,001 frames are shown" in report.text["domains"]
    assert report.text["warnings"].count("more are left out here. run.json has all.") == 2
    assert "first 100,000 of 1,048,576 characters" in report.text["case"]
    for words in ("2 of the 5 curves", "first 40 of 50 columns", "of 300 rows are shown", "all.csv has all"):
        assert words in report.text["results"]


def test_a_long_table_keeps_its_ends_and_its_peaks():
    rows = [[number, 1.0] for number in range(10_000)]
    rows[4321][1], rows[4322][1], rows[17][1] = 9.0, -9.0, float("nan")
    report = Report(render(page(tables=[PageTable("Cases", ["case", "loss"], rows)])))
    shown = dict(report.tables["Cases"][1:])
    assert (shown["0"], shown["4321"], shown["4322"], shown["9999"]) == ("1", "9", "-9", "1")
    assert 900 < len(shown) <= 1000 and f"{len(shown):,} of 10,000 rows are shown" in report.text["results"]


def test_only_a_picture_that_is_too_large_is_compressed_and_the_page_says_so():
    png = noise_png(60, 40)
    for allowance in (2 * len(png), len(png)):
        report = Report(render(page(domains=Slider([embedded(png, "noise", allowance)], 1))))
        ((_, content),) = report.frames
        assert Image.open(io.BytesIO(content)).size == (60, 40)
        assert (content == png) == (allowance > len(png)) == ("compressed" not in report.text["domains"])
    assert len(content) < len(png) / 2


def test_columns_of_one_quantity_share_a_laboratory_unit():
    columns = {"E": ([2.5e5], "V/m"), "imprint": ([10.0], "V/m"), "P": ([0.26, "none"], "C/m^2"), "d": ([2e-8], "m")}
    assert dict(readable_columns(columns)) == {
        "E (kV/cm)": [2.5],
        "imprint (kV/cm)": [pytest.approx(1e-4)],
        "P (µC/cm²)": [pytest.approx(26), "none"],
        "d (nm)": [pytest.approx(20)],
    }


def test_the_case_is_shown_as_a_case_file_with_short_lists():
    tables = {
        "a": {"sites": [[1, 2], [3, 4]], "text": "[\n  x,\n  y,\n]", "rows": [{"k": 1}, {"k": 2}], "1|3": {"n": []}}
    }
    assert tomllib.loads(case_text(tables)) == tables
    assert "sites = [[1, 2], [3, 4]]\n" in case_text(tables)
