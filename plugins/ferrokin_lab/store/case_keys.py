"""A case as `run.json` holds it: each value under a key such as `time.end`, in lower case."""

from collections.abc import Iterator, Mapping


def flattened(table: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    """The key and the value of all that the nested tables hold."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key.casefold()}.")
        else:
            yield prefix + key.casefold(), value
