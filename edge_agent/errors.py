"""Errors meant for people. The message names the place, the cause and the cure."""


class AgentError(Exception):
    """A check failed, or the work could not be done."""

    exit_status = 1


class InputError(AgentError):
    """Bad input. `field` names the entry's field at fault, so that a form can point at it."""

    exit_status = 2

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
