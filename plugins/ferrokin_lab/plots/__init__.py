"""Drawing of arrays and curves. Users reach it as `ferrokin.plotting`.

Each `plot_` function draws on the axes that it is given, or else on a new pyplot figure. The functions that
return images use no pyplot. None changes matplotlib's settings, and matplotlib loads on first use.
"""
