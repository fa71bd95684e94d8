"""The errors that ecgmon reports as one message, without a traceback."""


class EcgmonError(Exception):
    """Something failed while running. Commands exit with status 1."""


class InputError(EcgmonError, ValueError):
    """A file, source, option or setting is wrong. Commands exit with status 2."""
