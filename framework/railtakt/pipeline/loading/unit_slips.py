"""Telling the user of likely unit slips at once, because what follows may fail or take long."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from railtakt.model import InputError
from railtakt.toolkit.reporting.wording import abridged

_LOG = logging.getLogger("railtakt.input")
_LOG.addHandler(logging.NullHandler())  # the library never prints


def announced(slips: Iterable[str]) -> list[str]:
    """Log the first few of these warnings, and return them."""
    sentences = abridged(list(dict.fromkeys(slips)))
    for sentence in sentences:
        _LOG.warning(sentence)
    return sentences


@contextmanager
def noted_on_errors(slips: Iterable[str]) -> Iterator[None]:
    """Bad input leaves no result to hold the warnings, so they become notes on the error."""
    try:
        yield
    except InputError as error:
        for sentence in slips:
            error.add_note(f"warning: {sentence}")
        raise
