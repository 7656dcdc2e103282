"""The errors that the library raises."""


class ModelError(ValueError):
    """A variable, rule, assignment or option that cannot be used. The message names it."""


class FormatError(ValueError):
    """A file that cannot be read or written. The message names the file, the place and the cause."""


class NoTruthError(ModelError, TypeError):
    """A variable, a term or a condition where Python wants True or False."""
