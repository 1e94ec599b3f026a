"""One set-up for case files and for Python: from tables or objects to a checked `Setup`."""
