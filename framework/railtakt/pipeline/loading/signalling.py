"""Whether a project has one signalling system, or each track its own."""

from collections.abc import Callable

from railtakt.model import Infrastructure, InputError
from railtakt.model.naming import listing
from railtakt.model.settings import Settings
from railtakt.pipeline.plugins.catalogue import Catalogue

_BY_TRACK = "by-track"


def with_signalling_by_track(
    settings: Settings, read: Infrastructure, catalogue: Catalogue, assume: Callable[[str], None]
) -> Settings:
    """The settings, with the plugin `by-track` where the inputs or the project call for it.

    A stated `pipeline.signalling` overrules the inputs, but not the project's `[[equipment]]`.
    """
    pipeline = settings.pipeline
    in_inputs = {p.signalling: None for t in read.tracks for p in t.equipment if p.signalling}
    in_project = {entry.signalling: None for entry in settings.equipment if entry.signalling}
    overruled = "signalling" in pipeline.model_fields_set and pipeline.signalling != _BY_TRACK
    if overruled and in_inputs:
        assume(
            f'pipeline.signalling = "{pipeline.signalling}" holds in place of the systems that the '
            f"inputs give by track ({listing(list(in_inputs))}). Leave it out to use those."
        )
    if not (in_project or (in_inputs and not overruled)):
        return settings
    options = dict(settings.plugins.get(_BY_TRACK, {}))
    if not isinstance(stated := options.get("systems", {}), dict):
        stated = {}  # The plugin's own validation reports this.
    else:
        systems = dict.fromkeys(in_inputs if overruled else (), pipeline.signalling)
        options["systems"] = systems | {name: name for name in in_project} | stated
    for name in {**({} if overruled else in_inputs), **in_project}.keys() - stated.keys():
        if name in in_project or "." not in name:
            _require_plugin(name, catalogue)
    if overruled:
        options.setdefault("default", pipeline.signalling)
    changes = {
        "pipeline": pipeline.model_copy(update={"signalling": _BY_TRACK}),
        "plugins": {**settings.plugins, _BY_TRACK: options},
    }
    return settings.model_copy(update=changes)


def _require_plugin(name: str, catalogue: Catalogue) -> None:
    try:
        catalogue.find(name, "signalling")
    except InputError as error:
        raise error.at("the signalling of a track") from None
