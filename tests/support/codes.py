"""Pick warnings by their codes."""

import contextlib
import re
import warnings

import pytest

from ferrokin import FerrokinWarning


def codes(warnings):
    return [warning.code for warning in warnings]


def text_of(warnings, code):
    """The text of the one warning that has this code."""
    (found,) = [warning for warning in warnings if warning.code == code]
    return found.text


@contextlib.contextmanager
def warns(code, match):
    """Like `pytest.warns`, and the warning that matches must have this code."""
    with pytest.warns(FerrokinWarning, match=match) as caught:
        yield
    assert code in [getattr(each.message, "code", None) for each in caught if re.search(match, str(each.message))]


def codes_at_start(simulation):
    """The codes of the warnings with which a simulation starts."""
    with warnings.catch_warnings(action="ignore", category=FerrokinWarning):
        simulation.start()
    return codes(simulation.diagnostics)
