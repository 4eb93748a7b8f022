"""The record of vehicles that stand in each other's way."""

from typing import NamedTuple

from railtakt.model import Conflict


class Obstruction(NamedTuple):
    """A conflict that no other times can resolve, with the sentence that explains it."""

    conflict: Conflict
    cause: str
