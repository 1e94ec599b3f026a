"""What a command of your own needs to take a case as ours do. It imports typer, so import it within your hook."""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
