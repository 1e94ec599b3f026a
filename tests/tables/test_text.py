import os

import pytest

from ferrokin import InputError
from ferrokin.text import read_text

TEXT = "Time (µs), 25 °C\n1,2\n"


def read(folder, content):
    (folder / "t").write_bytes(content)
    return read_text(folder / "t", len(content))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("tail", ["", "\x1a", "\0" * 500], ids=["plain", "Ctrl-Z", "padded"])
def test_encodings_and_line_endings(tmp_path, encoding, ending, tail):
    assert read(tmp_path, (TEXT.replace("\n", ending) + tail).encode(encoding)) == TEXT


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_the_mark_gives_the_order_of_bytes(tmp_path, encoding):
    assert read(tmp_path, f"\ufeff{TEXT}".encode(encoding)) == TEXT


@pytest.mark.parametrize(
    "text",
    [
        "",
        "µ",
        '"t [µs]"\n+0.00E+00\n+1.00E+00\n',
        "Δt (ns)\tε\n0,000\t23,370\n",
        "a (Å)\tt/µs\tTime (µs)\tt [µs]\n0\t18\t−70\t−23\n1\t5\t82\t64\n",
        "# encoding: cp1252\nTime (µs)\n",
    ],
)
def test_valid_utf8_is_taken_however_little_it_looks_like_prose(tmp_path, text):
    assert read(tmp_path, text.encode()) == text


def test_one_symbol_at_the_end_of_a_long_file_decides_its_encoding(tmp_path):
    text = "1,2\n" * 3_000_000 + "5 µs – 7 µs\n"
    for encoding in ("utf-8", "cp1252"):
        assert read(tmp_path, text.encode(encoding))[-16:] == "1,2\n5 µs – 7 µs\n"


def test_numbers_survive_another_code_page(tmp_path):
    assert read(tmp_path, "# 90°\n-1.5,2\n".encode("shift_jis")).endswith("\n-1.5,2\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04abc", "workbook"),
        (b"abc\0\0\0def\1", "binary"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
        (b"1" * 101, "101 bytes"),
    ],
)
def test_refusals(tmp_path, content, message):
    (path := tmp_path / "t").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path, 100)


def test_what_is_no_file_is_refused_without_waiting(tmp_path):
    paths = [tmp_path, tmp_path / "missing"]
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        paths.append(tmp_path / "pipe")
    for path in paths:
        with pytest.raises(InputError) as error:
            read_text(path, 100)
        assert str(error.value).startswith(str(path))
