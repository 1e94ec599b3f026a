"""The pictures of a snapshot, and a notebook's progress bar."""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
