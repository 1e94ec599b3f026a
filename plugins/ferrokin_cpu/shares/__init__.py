"""The mixture scheme, compiled. `ferrokin_numpy.transfers` has the same method in plain form."""
