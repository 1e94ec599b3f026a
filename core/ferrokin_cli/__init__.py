"""The released home of the command. It only forwards `main`."""
