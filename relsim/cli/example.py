"""`relsim example`"""

from typing import Annotated

import typer

from relsim.cli.common import JsonOption, print_json
from relsim.examples import example_file, example_files, summary_of

_GROUPS = (
    ("models", ".toml", "Models (relsim example NAME > model.toml):"),
    ("behaviors", ".py", "Behaviors, for --plugin (relsim example NAME > NAME.py):"),
)


def example(
    name: Annotated[str | None, typer.Argument(help="The example to print.", show_default=False)] = None,
    as_json: JsonOption = False,
) -> None:
    """List the bundled models and behaviors, or print one."""
    if name is not None:
        file = example_file(name)
        text = file.read_text(encoding="utf-8")
        if as_json:
            print_json({"name": file.stem, "text": text})
        else:
            print(text, end="")
        return
    files = example_files()
    listing = {
        group: {stem: summary_of(file) for stem, file in files.items() if file.suffix == suffix}
        for group, suffix, _ in _GROUPS
    }
    if as_json:
        print_json(listing)
        return
    for group, _, heading in _GROUPS:
        print(heading)
        for stem, summary in listing[group].items():
            print(f"  {stem:{max(map(len, files))}}  {summary}")
