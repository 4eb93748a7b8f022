"""Reading YAML within limits. Values stay text, for a model to convert.

YAML's own guesses would read 010 as 8, 1:30 as 90 and the name NO as false.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import yaml

from railtakt.model import InputError
from railtakt.model.limits import MOST_ALIASED, MOST_LEVELS, MOST_TYPED_BYTES
from railtakt.toolkit.files.text import Assume, read_text, syntax_hint, too_deep

_TAG = "tag:yaml.org,2002:"
_Safe: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_Safe):  # type: ignore[misc]
    yaml_constructors: ClassVar[dict[str, Any]] = _Safe.yaml_constructors | {
        _TAG + kind: _Safe.construct_yaml_str
        for kind in ("int", "float", "bool", "timestamp", "binary", "value")
    }


@dataclass
class _OpenCollection:
    anchor: str | None = None
    keys: set[str] | None = None
    """Those so far, of a mapping."""
    children: int = 0
    values: int = 1
    """With its aliases expanded."""
    levels: int = 0


def read_yaml(path: Path, assume: Assume | None = None) -> Any:
    text = read_text(path, assume, MOST_TYPED_BYTES)
    body = text.lstrip()
    try:
        try:
            return _loaded(text, path)
        except yaml.YAMLError:  # White space before the first key is no indentation.
            return _loaded("\n" * text.count("\n", 0, len(text) - len(body)) + body, path)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line, hint = "", ""
        if mark:
            line, hint = f", line {mark.line + 1}", syntax_hint(text, mark.line + 1)
            hint = hint or syntax_hint(text, mark.line)  # A broken key shows a line later.
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        if "nesting depth" in cause:  # The parser looks ahead, and has a limit of its own.
            too_deep(f"{path}{line}")
        raise InputError(f"{path}{line}: not valid YAML: {cause}.{hint}") from None


def _loaded(text: str, path: Path) -> Any:
    _require_within_limits(text, path)
    return yaml.load(text, _Loader)


def _require_within_limits(text: str, path: Path) -> None:
    """Refuse YAML that is too deep or too large, before any of it is built or expanded."""
    above, anchors, aliased = [_OpenCollection()], dict[str | None, _OpenCollection](), 0
    for event in yaml.parse(text, _Loader):
        place = f"{path}, line {event.start_mark.line + 1}" if event.start_mark else str(path)
        if isinstance(event, yaml.CollectionStartEvent):
            keys = set[str]() if isinstance(event, yaml.MappingStartEvent) else None
            above.append(_OpenCollection(event.anchor, keys, levels=1))
            if len(above) > MOST_LEVELS + 1:
                too_deep(place)
            continue
        if isinstance(event, yaml.CollectionEndEvent):
            node = above.pop()
        elif isinstance(event, yaml.ScalarEvent):
            node = _OpenCollection(event.anchor)
            _note_key(above[-1], event.value, place)
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise InputError(f"{place}: *{event.anchor} must follow the value that it names.")
            node = anchors[event.anchor]
            if (aliased := aliased + node.values) > MOST_ALIASED:
                raise InputError(
                    f"{place}: its aliases stand for over {MOST_ALIASED:,} values. Use fewer."
                )
            if len(above) + node.levels > MOST_LEVELS + 1:
                too_deep(place)
        else:
            continue
        anchors[node.anchor], parent = node, above[-1]
        parent.children += 1
        parent.values += node.values
        parent.levels = max(parent.levels, node.levels + 1)


def _note_key(parent: _OpenCollection, text: str, place: str) -> None:
    if parent.keys is not None and parent.children % 2 == 0 and text != "<<":
        if text in parent.keys:
            raise InputError(f'{place}: the key "{text}" is given twice. Keep one.')
        parent.keys.add(text)
