"""Pictures of domains, fractions, laws and runs.

Each `plot_` function draws on the axes that it is given, or else on a new pyplot figure. The functions that
draw a whole run use no pyplot. None changes matplotlib's settings.
"""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
