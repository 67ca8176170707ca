"""The errors that are the user's to mend. Anything else that escapes is a bug."""


class CodesignError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(CodesignError, ValueError):
    """Bad input. The message names the file or key, the value and the remedy. Exit status 2."""


class ToolError(CodesignError, RuntimeError):
    """A tool that the work needs is missing or unusable. Exit status 2."""


class TargetError(CodesignError):
    """The design cannot reach its target, and the message says why. Exit status 1."""
