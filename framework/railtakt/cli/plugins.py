from typing import Annotated, Any

import typer

from railtakt.cli._terminal import AsJson, print_json, print_table, say


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="Show this plugin's options.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the installed plugins, or show one's options."""
    from railtakt.pipeline.plugins.catalogue import Catalogue
    from railtakt.pipeline.plugins.commands import installed_commands
    from railtakt.pipeline.plugins.descriptions import describe, describe_command, option_rows
    from railtakt.toolkit.files.toml_text import as_key

    catalogue = Catalogue()
    commands = [command for command in installed_commands() if name in (None, command.name)]
    entries = catalogue.entries
    if name:
        is_only_a_command = commands and name not in catalogue.names()
        entries = [] if is_only_a_command else [catalogue.find(name)]
    described = [*map(describe, entries), *map(describe_command, commands)]
    if as_json:
        print_json(described)
    elif name:
        plugin, options = described[0], option_rows(entries[0].load().Options) if entries else []
        say(f"{plugin['name']} ({', '.join(plugin['slots'])}), from {_origin(plugin)}")
        say(f"{plugin['error'] or plugin['summary']}\n")
        if options:
            say(f"Options under [plugins.{as_key(plugin['name'])}]:")
            print_table(("Option", "Default", "Meaning"), options)
    else:
        rows = [
            (
                plugin["name"],
                ", ".join(plugin["slots"]),
                _origin(plugin),
                plugin["error"] or plugin["summary"],
            )
            for plugin in described
        ]
        print_table(("Plugin", "Slots", "From", "What it does"), sorted(rows, key=lambda r: r[1]))


def _origin(described: dict[str, Any]) -> str:
    return f"{described['distribution']} {described['version']}".removesuffix(" local")
