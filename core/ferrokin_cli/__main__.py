"""`python -m ferrokin_cli` is the command `ferrokin` too."""

from ferrokin_cli.main import main

main()
