"""The limits on what is read. Each is well above what a national network needs."""

from collections.abc import Iterable

MEGABYTE = 2**20
MOST_BYTES = 256 * MEGABYTE
"""The largest size of a JSON file or a table."""
MOST_TYPED_BYTES = 16 * MEGABYTE
"""The largest size of a TOML or YAML file, which is slow to parse."""
MOST_RESULT_BYTES = 2048 * MEGABYTE
MOST_COLUMN_BYTES = 64 * MEGABYTE
"""The largest unpacked size of one column of a stored profile."""
MOST_LEVELS = 100
"""The deepest nesting in TOML, JSON and YAML."""
MOST_ALIASED = 1_000_000
"""The values that the aliases of a YAML file stand for."""
MOST_PROBLEMS = 30
"""How many problems of one file are spelt out."""

LARGEST = 1e15
"""The largest number that is read. Beyond it, sums of whole numbers are no longer exact."""
LONGEST_PERIOD_S = 7 * 86400
LONGEST_DURATION_S = 366 * 86400
LONGEST_RUN_S = 7 * 86400
MOST_RUN_PERIODS = 1000
MOST_STEPS = 604_800
"""The most steps of the macro level in one period."""
MOST_INSTANCE_STEPS = 86_400
"""The most steps in the period of an input that is an event network."""
MOST_TRAINS = 100_000
"""The most trains that a project's lines may ask for."""
LEAST_INTERVAL_S = 30
"""The shortest interval between the trains of one line. No signalling comes near it."""
MOST_PASSENGERS = 1e9
"""The most passengers in one row of an OD matrix, and the largest weight of an activity."""
MOST_BOUND = 1e9
"""The largest bound of an activity, in steps."""
LONGEST_WAY_M = 2e7
"""The greatest length of a track or of a run."""


def too_many_trains(counts: Iterable[int]) -> list[str]:
    """A problem if lines with these numbers of trains exceed the limit; else an empty list."""
    if (total := sum(counts)) <= MOST_TRAINS:
        return []
    return [f"lines: they have {total:,} trains, and the limit is {MOST_TRAINS:,}. Plan a part."]
