"""The pictures of a stored run."""
