"""The errors that ecgmon reports as one message, without a traceback."""

import sys


class EcgmonError(Exception):
    """Something failed while running. Commands exit with status 1."""


class InputError(EcgmonError, ValueError):
    """A file, source, option or setting is wrong. Commands exit with status 2."""


def install_command(extra: str) -> str:
    """Return the command that adds an extra. Another Python's pip would not find this ecgmon."""
    return f"{sys.executable} -m pip install 'ecgmon[{extra}]'"
