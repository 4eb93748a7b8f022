"""What the search found, for the planner."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from railtakt.hookspecs import Context
from railtakt.model import Evaluation, InputError, Plan, Proposal, Table
from railtakt.model.naming import listing
from railtakt.toolkit.reporting.tables import indicator, table
from railtakt.toolkit.reporting.wording import counted
from railtakt_plugins.studies.saturation.choices import PathChoices
from railtakt_plugins.studies.saturation.existing_trains import ExistingTrains
from railtakt_plugins.studies.saturation.options import SaturationOptions
from railtakt_plugins.studies.saturation.requests import PLACE, TrainRequest
from railtakt_plugins.studies.saturation.search import Saturated
from railtakt_plugins.studies.saturation.variants import RouteVariant


class _RatedTimetable(NamedTuple):
    cost: int
    knock_on: dict[str, float]
    """The `knock-on` evaluator's figure for each primary delay, by its key."""
    chosen: list[int]
    plan: Plan


def efficient(points: Sequence[Sequence[float]]) -> list[bool]:
    """Which points no other beats in one figure without being worse in another."""
    rows = np.array(points, dtype=float)
    return [not ((rows <= row).all(axis=1) & (rows < row).any(axis=1)).any() for row in rows]


class ProposalWriter:
    """Rates the saturated timetables, and proposes the one that the options pick."""

    def __init__(
        self,
        choices: PathChoices,
        existing: ExistingTrains,
        options: SaturationOptions,
        context: Context,
    ) -> None:
        self._choices, self._existing = choices, existing
        self._options, self._context = options, context

    def proposal(self, found: Saturated) -> Proposal:
        """Timetables are numbered by preference, then by their sum of knock-on delays."""
        rated = [self._rated(chosen) for chosen in found.timetables]
        rated.sort(key=lambda timetable: (timetable.cost, sum(timetable.knock_on.values())))
        pick = self._options.pick
        if pick > len(rated):
            raise InputError(f"{PLACE}, pick: only {counted(len(rated), 'timetable')} came up.")
        best, requests = rated[pick - 1], self._choices.requests
        placed = np.bincount(self._choices.request[best.chosen], minlength=len(requests)).tolist()
        counts = list(zip(requests, placed, strict=True))
        extra: Counter[str] = Counter()
        for request, count in counts:
            extra[request.type] += 0 if request.required else count
        required = sum(placed) - extra.total()
        asked = sum(request.most or 0 for request in requests if request.required)
        capped = any(count == request.most for request, count in counts if not request.required)
        pareto = efficient([list(timetable.knock_on.values()) for timetable in rated])
        bound = max(found.extra_bound, extra.total())
        indicators = [
            indicator("extra_trains", "Extra trains", extra.total()),
            indicator("extra_trains_bound", "Most extra trains that could fit", bound),
            indicator("saturation_choices", "Choices of route and entry time", len(self._choices)),
            indicator("saturated_timetables", "Different saturated timetables", len(rated)),
            indicator("pareto_timetables", "Of these in the Pareto set", sum(pareto)),
        ]
        if asked:
            indicators.append(
                indicator("required_trains", "Required trains", required, at_least=asked)
            )
        types = [(name, extra[name], alone) for name, alone in found.alone.items()]
        return Proposal(
            verdict=self._verdict(extra, bound, required, asked, capped),
            indicators=tuple(indicators),
            tables={
                "types": table("Extra trains by type", "type trains trains_alone", types),
                "timetables": _timetables(rated, pareto, pick),
                "trains": self._trains(rated),
                "slots": self._slots(),
            },
            plan=best.plan,
            unmet=tuple(self._unmet(counts, proven=required >= found.required_bound)),
        )

    def _rated(self, chosen: list[int]) -> _RatedTimetable:
        plan = self._choices.plan(chosen)
        found: Evaluation | None = None
        if plan.trains:
            found = self._context.call("evaluators", "knock-on", plan=plan)
        figures = {
            figure.key: float(figure.value or 0)
            for figure in (found.indicators if found else ())
            if figure.key.startswith("knock_on_delay_after_")
        }
        return _RatedTimetable(int(self._choices.cost[chosen].sum()), figures, chosen, plan)

    def _verdict(
        self, extra: Counter[str], bound: int, required: int, asked: int, capped: bool
    ) -> str:
        words = [f"{required} of {counted(asked, 'required train')} placed."] if asked else []
        if not all(request.required for request in self._choices.requests):
            limit, total = self._options.max_occupation, extra.total()
            within = f" within {limit:g}% occupation" if limit else ""
            kinds = listing([f"{count} {name}" for name, count in extra.items() if count], 12)
            room = f"room for {counted(total, 'extra train')}{within} ({kinds})"
            words.append(f"There is {room}." if total else f"No extra train fits{within}.")
            if bound > total:
                words.append(f"That is not proved the most: the bound is {bound}.")
            if capped:
                words.append("More may fit beyond the count that was asked for.")
            elif total and bound == total:
                words.append("No more fit on these routes and entry times.")
        return " ".join(words)

    def _unmet(self, counts: Sequence[tuple[TrainRequest, int]], proven: bool) -> Iterator[str]:
        for request, count in counts:
            if request.required and count < (request.most or 0):
                variants = [
                    option for option in self._choices.variants if option.request is request
                ]
                roomiest = max(variants, key=lambda variant: variant.room)
                entry, trains = self._nearest_miss(roomiest)
                why = "its free entry times are too few, or other required trains need them"
                if not roomiest.room[0]:
                    why = f"even at the best entry time, {entry:g} s, it collides with {trains}"
                elif not proven:
                    why = "the search found no room within its budget; raise budget.work"
                name = request.itinerary.train
                yield f'Only {count} of {request.most} required "{name}" fit: {why}.'

    def _nearest_miss(self, variant: RouteVariant) -> tuple[float, str]:
        entry = float(variant.request.entries[variant.blocked.argmin()])
        trains = self._existing.in_the_way(variant.claims, variant.request.buffer, entry)
        return entry, listing(trains) or "itself"

    def _trains(self, rated: Sequence[_RatedTimetable]) -> Table:
        choices, rows = self._choices, []
        for number, timetable in enumerate(rated, 1):
            for name, choice in choices.named(timetable.chosen).items():
                variant = choices.variants[choices.variant[choice]]
                asked, way = variant.request, (variant.route, variant.supplement)
                rows.append((number, name, asked.type, asked.required, *way, choices.entry[choice]))
        columns = "timetable train type required route supplement_percent entry_s"
        return table("The added trains of each timetable", columns, rows)

    def _slots(self) -> Table:
        """Where each train fits if it is the only one added; failing that, what is in its way."""
        rows: list[tuple[object, ...]] = []
        for variant in self._choices.variants:
            visits, entries = variant.trajectory.run.path.visits, variant.request.entries
            tracks = ";".join(visit.track for visit in visits)
            way = variant.request.itinerary.train, variant.route, variant.supplement
            edges = np.flatnonzero(np.diff(np.r_[False, variant.blocked == 0, False]))
            for first, after in edges.reshape(-1, 2):
                rows.append((*way, entries[first], entries[after - 1], True, None, tracks))
            if not len(edges):
                entry, trains = self._nearest_miss(variant)
                rows.append((*way, entry, entry, False, trains, tracks))
        columns = "train route supplement_percent first_entry_s last_entry_s fits in_the_way tracks"
        return table("Where one more train fits", columns, rows)


def _timetables(rated: Sequence[_RatedTimetable], pareto: Sequence[bool], pick: int) -> Table:
    rows = [
        (
            number,
            len(timetable.chosen),
            timetable.cost,
            *timetable.knock_on.values(),
            best,
            number == pick,
        )
        for number, (timetable, best) in enumerate(zip(rated, pareto, strict=True), 1)
    ]
    delays = " ".join(rated[0].knock_on)
    return table(
        "Saturated timetables", f"timetable trains preference_s {delays} pareto written", rows
    )
