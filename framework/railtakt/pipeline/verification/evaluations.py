"""Checks on what evaluators and studies report."""

from collections import Counter
from collections.abc import Iterator

from railtakt.model import Evaluation


def evaluation_faults(evaluation: Evaluation) -> Iterator[str]:
    keys = Counter(indicator.key for indicator in evaluation.indicators)
    yield from (f'{n} of its indicators have the key "{key}"' for key, n in keys.items() if n > 1)
    for name, table in evaluation.tables.items():
        if any(len(row) != len(table.columns) for row in table.rows):
            yield f'a row of its table "{name}" does not have {len(table.columns)} cells'
