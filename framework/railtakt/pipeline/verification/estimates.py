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


def fitting_faults(fitted: Sequence[Train], given: Sequence[Train]) -> Iterator[str]:
    """A fit may move each stated time by less than a minute, and a departure only to later."""
    if [(t.id, len(t.calls)) for t in fitted] != [(t.id, len(t.calls)) for t in given]:
        yield "it does not return the same trains and calls in the same order"
        return
    for new, old in zip(fitted, given, strict=True):
        for call, stated in zip(new.calls, old.calls, strict=True):
            for key in ("arrival", "departure"):
                time, published = getattr(call, key), getattr(stated, key)
                where = f'the {key} of {old.id} at "{stated.point}"'
                if time is None or published is None:
                    if time is not published:
                        yield f"it adds or drops {where}"
                    continue
                early = key == "departure" and stated.stops and time < published - 1e-6
                late = key == "arrival" and stated.stops and time > published + 1e-6
                if early or abs(time - published) >= 60 or (late and published != stated.departure):
                    yield f"it moves {where} by {time - published:.1f} s, out of its minute"
