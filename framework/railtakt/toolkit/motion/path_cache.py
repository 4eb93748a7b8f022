"""Remembering what was worked out for a path and a formation, which are too large to hash."""

from collections.abc import Callable
from typing import Generic, TypeVar

from railtakt.model import Formation, Path

Answer = TypeVar("Answer")

_ENTRIES_KEPT = 512


class PathCache(Generic[Answer]):
    """Holds the latest answers, by the identity of the path and of the formation."""

    def __init__(self) -> None:
        # An entry keeps its path and formation alive, so that no other object can get their ids.
        self._entries: dict[tuple[int, int], tuple[Path, Formation, Answer]] = {}

    def get(self, path: Path, formation: Formation, work_out: Callable[[], Answer]) -> Answer:
        key = id(path), id(formation)
        if key not in self._entries:
            answer = work_out()
            if len(self._entries) >= _ENTRIES_KEPT:
                del self._entries[next(iter(self._entries))]
            self._entries[key] = path, formation, answer
        return self._entries[key][2]
