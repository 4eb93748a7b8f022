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
    from railtakt.pipeline.plugins.descriptions import describe, option_rows
    from railtakt.toolkit.files.toml_text import as_key

    catalogue = Catalogue()
    entries = [catalogue.find(name)] if name else catalogue.entries
    described = [describe(entry) for entry in entries]
    if as_json:
        print_json(described)
    elif name:
        (one,), options = described, option_rows(entries[0].load().Options)
        name = entries[0].name
        say(f"{name} ({', '.join(one['slots'])}), from {_origin(one)}")
        say(f"{one['summary']}\n")
        if options:
            say(f"Options under [plugins.{as_key(name)}]:")
            print_table(("Option", "Default", "Meaning"), options)
    else:
        rows = [
            (
                one["name"],
                ", ".join(one["slots"]),
                _origin(one),
                one["error"] or one["summary"],
            )
            for one in described
        ]
        print_table(("Plugin", "Slots", "From", "What it does"), sorted(rows, key=lambda r: r[1]))


def _origin(described: dict[str, Any]) -> str:
    return f"{described['distribution']} {described['version']}".removesuffix(" local")
