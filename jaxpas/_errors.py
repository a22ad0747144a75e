"""The one exception for anything the user can mend."""


class InputError(ValueError):
    """Bad input or settings. The message gives the cause, the row or column, and the mend."""
