"""The one family of errors whose messages are written for users."""


class SparewiseError(Exception):
    """Something that the user should be told, in words that say how to mend it."""


class InputError(SparewiseError, ValueError):
    """The input is wrong at `place`, a path such as `("elements", 3, "cost")`.

    Raised in a validator, the path starts at the model or field being validated.
    Raised anywhere else, it starts at the request.
    """

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


class AnalysisError(SparewiseError):
    """The input is sound, but no trustworthy answer could be had."""


class NoFormulaError(AnalysisError):
    """No exact method fits. The message names the cause, and simulation may still answer."""


class OutOfTimeError(AnalysisError):
    """The time limit passed in a step that has no partial answer to give."""
