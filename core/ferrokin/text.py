"""Decode text files as editors, spreadsheets and instruments save them."""

from ferrokin_files.text import read_text

__all__ = ["read_text"]
