"""The `report.html` of each study. Its runs get none: `ferrokin report` makes one on demand."""
