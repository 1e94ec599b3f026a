"""Phase-field simulation of domain walls that obey a kinetic law of your choice.

Names load on first use, so that importing the package takes no time.
"""

from ferrokin.forwarding import forward

__version__ = "0.3.0"

__getattr__, __dir__, __all__ = forward(__name__)
