"""Checks on the times that are estimated for a timetable."""

from collections.abc import Iterator, Sequence

from railtakt.model import Train


def estimate_faults(estimated: Sequence[Train], given: Sequence[Train]) -> Iterator[str]:
    """An estimate may fill in an arrival or a departure that is missing, and nothing else."""
    if [(t.id, len(t.calls)) for t in estimated] != [(t.id, len(t.calls)) for t in given]:
        yield "it does not return the same trains and calls in the same order"
        return
    for new, old in zip(estimated, given, strict=True):
        if new is old:
            continue
        if new.model_copy(update={"calls": old.calls}) != old:
            yield f"it changes more than the times of {old.id}"
        for call, stated in zip(new.calls, old.calls, strict=True):
            missing = [key for key in ("arrival", "departure") if getattr(stated, key) is None]
            if call.model_copy(update=dict.fromkeys(missing)) != stated:
                yield f'it changes what the timetable states for {old.id} at "{stated.point}"'
