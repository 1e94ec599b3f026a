"""Write the words of a command that a message tells the user to type."""

import re
import shlex
import sys

_IS_WINDOWS = sys.platform == "win32"


def shell_word(text: str) -> str:
    """Text as one argument, quoted for this system's shell. On Windows, both cmd and PowerShell take it."""
    if not _IS_WINDOWS:
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:/\\=+-]+", text):
        return text
    # The two escape a double quote differently. No path has one, and a value of a case may have single ones instead.
    text = text.replace('"', "'")
    # A backslash before the closing quote would escape it.
    text = re.sub(r"\\+$", r"\g<0>\g<0>", text)
    return f'"{text}"'
