"""Which parts run together as one train on one day."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from railtakt_plugins.formats.railml.listed_trains import TrainListing, TrainPart
from railtakt_plugins.formats.railml.notes import Notes


@dataclass(eq=False, slots=True)
class DayRun:
    """An unbroken run of one train."""

    listing: TrainListing
    sequences: list[list[TrainPart]]
    """In running order. The parts of one sequence run coupled."""

    @property
    def parts(self) -> list[TrainPart]:
        return [part for parts in self.sequences for part in parts]

    def leads_into(self, onward: "DayRun") -> bool:
        return self.sequences[-1][0].leads_into(onward.sequences[0][0])


class DayRuns:
    """Gives each part that runs on the day to one train, so that none runs twice or is lost."""

    def __init__(
        self, listings: Iterable[TrainListing], running: Collection[TrainPart], notes: Notes
    ) -> None:
        """Hand out the running parts. Listings that come first take their parts first."""
        self.runs: list[DayRun] = []
        self._notes = notes
        self._free = dict.fromkeys(running)
        self._taken_by: dict[TrainPart, str] = {}
        for listing in listings:
            runs = self._claim(listing)
            if listing.alternative:
                self._add_alternative(listing, runs)
            else:
                self.runs += runs
        for part in list(self._free):
            self.runs += self._claim(listing_of_its_own(part, notes))

    def _claim(self, listing: TrainListing) -> list[DayRun]:
        """A run for each stretch on which the train has parts that no other has taken."""
        taken = [self._taken_by[part] for part in listing.parts if part in self._taken_by]
        if taken and listing.operational and not listing.alternative:
            template = 'it shares a part with "{}", and is taken to run coupled to it there.'
            self._notes.assume(listing.mark, template, taken[0])
        sequences = []
        for parts in listing.sequences:
            sequences.append(self._together([p for p in dict.fromkeys(parts) if p in self._free]))
            for part in sequences[-1]:
                del self._free[part]
                self._taken_by[part] = listing.id
        stretches = groupby(sequences, key=bool)
        return [DayRun(listing, list(stretch)) for present, stretch in stretches if present]

    def _together(self, parts: list[TrainPart]) -> list[TrainPart]:
        """The parts that share the first one's run. The others become trains of their own."""
        return parts[:1] + [part for part in parts[1:] if self._shares_run(parts[0], part)]

    def _shares_run(self, lead: TrainPart, part: TrainPart) -> bool:
        if [call.point for call in lead.calls] != [call.point for call in part.calls]:
            return False
        pairs = pairwise(zip(lead.calls, part.calls, strict=True))
        if any(a.departure != b.departure or c.arrival != d.arrival for (a, b), (c, d) in pairs):
            template = 'it is coupled to "{}", whose other times are used.'
            self._notes.warn(part.mark, template, lead.id)
        return True

    def _add_alternative(self, listing: TrainListing, runs: Sequence[DayRun]) -> None:
        """Use an alternative path, but only where the main path does not run on this day."""
        main = [run for run in self.runs if listing.number and run.listing.number == listing.number]
        if not main:
            self.runs += runs
            return
        for run in runs:
            before, after = _open_end(main, run), _open_start(main, run)
            if before:
                before.sequences += run.sequences
            if before and after and after is not before:
                before.sequences += after.sequences
                self.runs.remove(after)
                main.remove(after)
            elif after and not before:
                after.sequences[:0] = run.sequences
            elif not before:
                template = (
                    'it is an alternative path of "{}"; on the days when both run, it is left out.'
                )
                self._notes.lose(listing.mark, template, main[0].listing.id)


def _open_end(main: Sequence[DayRun], run: DayRun) -> DayRun | None:
    """The stretch of the main path that ends where the run begins, and does not go on."""
    ending = (stretch for stretch in main if stretch.leads_into(run))
    return next((stretch for stretch in ending if not any(map(stretch.leads_into, main))), None)


def _open_start(main: Sequence[DayRun], run: DayRun) -> DayRun | None:
    """The stretch of the main path that begins where the run ends, with nothing before it."""
    starting = (stretch for stretch in main if run.leads_into(stretch))
    return next(
        (stretch for stretch in starting if not any(m.leads_into(stretch) for m in main)), None
    )


def listing_of_its_own(part: TrainPart, notes: Notes) -> TrainListing:
    notes.warn(part.mark, "no train runs it with others; read as a train itself.")
    return TrainListing(part.mark, part.id, part.line, [[part]])
