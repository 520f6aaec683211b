"""What relsim raises and warns with."""


class InputError(ValueError):
    """Input that relsim cannot use. The message names the place, the cause and the mend."""


class BehaviorError(InputError):
    """A user's behavior raised an exception, or broke a rule of the simulation."""


class RelsimWarning(UserWarning):
    """A result stands, but with a reservation that its reader should know."""
