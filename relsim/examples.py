"""The bundled models and behaviors."""

from pathlib import Path
from typing import TYPE_CHECKING

from relsim.errors import InputError
from relsim.text import did_you_mean

if TYPE_CHECKING:
    from relsim.model import Model

_PACKAGE = Path(__file__).resolve().parent


def example_files() -> dict[str, Path]:
    """Each example's file by its name: first the models, then the behaviors."""
    # A wheel holds them inside the package; a checkout, beside it.
    folder = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"
    return {file.stem: file for pattern in ("*.toml", "*.py") for file in sorted(folder.glob(pattern))}


def example_file(name: str) -> Path:
    """The file of one example, whatever the letter case of its name, and with or without its suffix."""
    files = example_files()
    stem = name.strip().lower().removesuffix(".toml").removesuffix(".py").replace("-", "_")
    if stem not in files:
        advice = f"{did_you_mean(stem, files)} The examples are {', '.join(files)}.".strip()
        raise InputError(f'there is no example named "{name}". {advice}')
    return files[stem]


def summary_of(file: Path) -> str:
    """An example's first line, which says what it is."""
    return file.read_text(encoding="utf-8").partition("\n")[0].strip('#" ')


def example(name: str) -> "Model":
    """Load a bundled model, such as "datacenter" or "vault". `relsim example` lists them."""
    from relsim.model import load

    file = example_file(name)
    if file.suffix != ".toml":
        raise InputError(f'"{name}" is a behavior, not a model. Save it with `relsim example {name} > {file.name}`.')
    return load(file)
