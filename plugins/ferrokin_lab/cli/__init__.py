"""The `ferrokin` command, and the shipped examples."""
