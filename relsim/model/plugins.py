"""Loading a user's file of behaviors, as --plugin does."""

import hashlib
import os
import sys
import traceback
from pathlib import Path
from types import ModuleType

from relsim.errors import InputError
from relsim.model.behaviors import registered_behaviors
from relsim.text import read_text


def load_plugin(path: str | os.PathLike[str]) -> None:
    """Run a Python file, so that the functions it marks with `@relsim.behavior` become kinds of [[behaviors]]."""
    import cloudpickle

    file = Path(os.path.expanduser(path))
    source, location = read_text(file), str(file.resolve())
    module = ModuleType(f"relsim_plugin_{hashlib.sha256(os.fsencode(location)).hexdigest()[:12]}")
    module.__file__ = location
    before, imported = registered_behaviors(), set(sys.modules)
    sys.modules[module.__name__] = module
    # As for a script, the plugin may import the files beside it.
    folder = str(Path(location).parent)
    sys.path.append(folder)
    try:
        exec(compile(source, location, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{file}: {_explain(error, location)}") from None
    finally:
        sys.path.remove(folder)
    if registered_behaviors() == before:
        raise InputError(f"{file}: this plugin defines no behavior. Put @relsim.behavior above each one.")
    for name, function in before.items():
        if (first := function.__code__.co_filename) != location and registered_behaviors()[name] is not function:
            raise InputError(f"{file}: {first} defines a behavior named {name} too. Rename one of them.")
    # Workers, on other machines too, cannot import these modules: their code must travel with the model.
    for name in {module.__name__, *(set(sys.modules) - imported)}:
        if os.path.dirname(getattr(sys.modules[name], "__file__", None) or "") == folder:
            cloudpickle.register_pickle_by_value(sys.modules[name])


def _explain(error: BaseException, location: str) -> str:
    if isinstance(error, SyntaxError) and error.filename == location:
        return f"line {error.lineno}: not valid Python ({error.msg}). Mend the plugin."
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == location]
    place = f"line {lines[-1]}: " if lines else ""
    if isinstance(error, InputError):
        return f"{place}{error}"
    return f"{place}loading the plugin raised {type(error).__name__}: {error}. Mend the plugin."
