"""`relsim describe`"""

from relsim.cli.common import JsonOption, ModelArgument, PluginOption, SetOption, load_model, print_json, print_warnings


def describe(
    model: ModelArgument, settings: SetOption = None, plugins: PluginOption = None, as_json: JsonOption = False
) -> None:
    """Say what the layout is and survives, without simulating."""
    from relsim.study.describe import describe as describe_model

    description = describe_model(load_model(model, settings, plugins))
    if as_json:
        print_json(description.to_json())
    else:
        print(description)
        print_warnings(description.warnings)
