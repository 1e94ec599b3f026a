"""Read tables of numbers as spreadsheets and instruments save them."""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
