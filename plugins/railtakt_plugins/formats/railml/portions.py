"""The order of coupled train parts, and the part as which the vehicles of each go on."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise

from railtakt.model import Portion
from railtakt_plugins.formats.railml.listed_trains import TrainListing, TrainPart


class Portions:
    """Which coupled part goes on as which: by a turn, or in a train that lists both alone."""

    def __init__(
        self,
        listings: Sequence[TrainListing] = (),
        turns: Iterable[tuple[TrainPart, TrainPart]] = (),
    ) -> None:
        sequences = [parts for listing in listings for parts in listing.sequences]
        coupled = {part for parts in sequences if len(parts) > 1 for part in parts}
        successions = (
            (before[0], after[0])
            for listing in listings
            for before, after in pairwise(listing.sequences)
            if len(before) == len(after) == 1
        )
        self._onward: dict[TrainPart, dict[str, None]] = defaultdict(dict)
        self._linked: set[TrainPart] = set()
        for before, after in chain(successions, turns):
            if before in coupled or after in coupled:
                self._onward[before][after.id] = None
                self._linked |= {before, after}

    def in_order(self, listing: TrainListing, parts: Sequence[TrainPart]) -> tuple[Portion, ...]:
        """The parts that run together, from the front; none if the file gives no order.

        A part that runs alone is a portion only if it has been coupled, or will be.
        """
        if not (listing.positioned if len(parts) > 1 else parts[0] in self._linked):
            return ()
        return tuple(Portion(id=part.id, goes_on_as=tuple(self._onward[part])) for part in parts)
