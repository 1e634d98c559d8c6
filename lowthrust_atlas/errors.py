"""The errors that a user can cause. Each message names the cause and the mend."""


class AtlasError(Exception):
    """Base of every error that the commands print without a traceback."""

    exit_status = 1


class InputError(AtlasError, ValueError):
    """A study, an option or a file that cannot be used as given."""

    exit_status = 2


class NoSolutionError(AtlasError):
    """The input is sound, but no transfer that passes the checks was found."""


class MissingPackageError(InputError, ImportError):
    """An optional package is needed. The message has the line that installs it."""
