"""`python -m ferrokin` is the command `ferrokin`."""

from ferrokin_cli.main import main

if __name__ == "__main__":
    main()
