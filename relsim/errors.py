"""What relsim raises and warns with."""

import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Input that relsim cannot use. The message names the place, the cause and the mend."""


class BehaviorError(InputError):
    """A user's behavior raised an exception, or broke a rule of the simulation."""


class RelsimWarning(UserWarning):
    """A result stands, but with a reservation that its reader should know."""


def issue_warnings(messages: Iterable[str]) -> None:
    """Warn of a result's reservations, at the line that called the public function."""
    for message in messages:
        warnings.warn(message, RelsimWarning, stacklevel=3)
