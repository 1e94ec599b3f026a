"""Add tables, pictures and warnings to every stored run, or write the report of a study of your own."""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
