"""Decode text files as editors, spreadsheets and instruments save them. This file only forwards names."""

from ferrokin_files.text import read_text

__all__ = ["read_text"]
