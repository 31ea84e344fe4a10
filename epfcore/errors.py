"""Errors that are meant for the user."""


class SpotlensError(Exception):
    """A refusal. Its message names the cause and the remedy, and is shown without a traceback."""


class SpotlensWarning(UserWarning):
    """What the app and the command say beside a result, for callers in Python."""


class LookAheadError(SpotlensError):
    """A model asked for a value that was not known yet."""
