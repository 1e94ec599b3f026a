"""What an analysis of a stored run is, what it gives, and how it is called. Users reach it as `ferrokin.reports`."""
