"""The error that bad input raises."""


class InputError(Exception):
    """Bad input. The message names the cause and the fix; the command line exits with 2."""
