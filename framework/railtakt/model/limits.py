"""The limits on what is read. Each is well above what a national network needs."""

from collections.abc import Iterable

MEGABYTE = 2**20
MOST_BYTES = 256 * MEGABYTE
"""Of a JSON file or a table."""
MOST_TYPED_BYTES = 16 * MEGABYTE
"""Of a TOML or YAML file, which are slow to parse."""
MOST_RESULT_BYTES = 2048 * MEGABYTE
MOST_COLUMN_BYTES = 64 * MEGABYTE
"""Of one column of a stored profile, unpacked."""
MOST_LEVELS = 100
"""Of nesting in TOML, JSON and YAML."""
MOST_ALIASED = 1_000_000
"""The values that the aliases of a YAML file stand for."""
MOST_PROBLEMS = 30
"""Of one file, that are spelt out."""

LARGEST = 1e15
"""Of any number. Beyond it, sums of whole numbers are no longer exact."""
LONGEST_PERIOD_S = 7 * 86400
LONGEST_DURATION_S = 366 * 86400
LONGEST_RUN_S = 7 * 86400
MOST_RUN_PERIODS = 1000
MOST_STEPS = 604_800
"""Of the macro level in one period."""
MOST_INSTANCE_STEPS = 86_400
"""Likewise for an instance that is given as an event network."""
MOST_TRAINS = 100_000
"""That a project's lines may ask for."""
LEAST_INTERVAL_S = 30
"""Between the trains of one line. No signalling comes near it."""
MOST_PASSENGERS = 1e9
"""In one row of an OD matrix, and as the weight of one activity."""
MOST_BOUND = 1e9
"""Of an activity, in steps."""
LONGEST_WAY_M = 2e7
"""Of a track, or of a run."""


def too_many_trains(counts: Iterable[int]) -> list[str]:
    """One problem or none, for lines with so many trains each."""
    if (total := sum(counts)) <= MOST_TRAINS:
        return []
    return [f"lines: they have {total:,} trains, and the limit is {MOST_TRAINS:,}. Plan a part."]
