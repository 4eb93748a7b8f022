"""Misspelt keywords of the infrastructure, which would otherwise pass for absent ones."""

from collections.abc import Iterable

from railtakt.toolkit.files.xml import Element
from railtakt_plugins.formats.railml.notes import Notes

_DIRECTED = ("speedChange", "gradientChange", "signal", "stopPost", "platformEdge", "switch")
_DIRECTIONS = ("up", "down", "both", "none", "unknown")
_APPLICATIONS = ("normal", "reverse", "both")
_TRAIN_PARTS = ("headOfTrain", "midOfTrain", "endOfTrain")
_STATES = ("operational", "disabled", "closed", "planned", "conceptual", "unknown")
_UNTIL_TAIL = "it holds until the tail has left it"
_KEYWORDS = (
    (_DIRECTED, "dir", _DIRECTIONS, "it is taken to have none"),
    (("track",), "mainDir", _DIRECTIONS, "it is taken to have none"),
    (("spotLocation",), "applicationDirection", _APPLICATIONS, "it is taken to have none"),
    (("linearLocation",), "applicationDirection", _APPLICATIONS, "it is taken as normal"),
    (
        ("signal",),
        "type",
        ("main", "distant", "combined", "repeater", "shunting"),
        "it ends no block",
    ),
    (
        ("crossing",),
        "type",
        ("simpleCrossing", "simpleSwitchCrossing", "doubleSwitchCrossing"),
        "it is taken for a plain crossing",
    ),
    (("speedChange",), "trainRelation", _TRAIN_PARTS, "a rise waits for the tail"),
    (("speedSection",), "refersToTrain", _TRAIN_PARTS, _UNTIL_TAIL),
    (
        ("speedSection",),
        "endPointValidity",
        ("noTrainLengthDelay", "trainLengthDelay"),
        _UNTIL_TAIL,
    ),
    (("state",), "status", _STATES, "it is taken to be in service"),
    (("elementState",), "value", (*_STATES, "dismantled"), "it is taken to be in service"),
    (("speedProfile",), "influence", ("increasing", "decreasing"), "it is taken as increasing"),
    (
        ("stopPost",),
        "trainRelation",
        _TRAIN_PARTS,
        "the head stops at it",
    ),
)
"""The elements, their attribute, its words, and what becomes of any other word."""
_IN_ANY_CASE = {*_DIRECTIONS, "main", "distant", "combined", "repeater", "shunting", "decreasing"}


def warn_of_unknown_keywords(sections: Iterable[Element], notes: Notes) -> None:
    """Warn of keywords that railML lacks. One that begins with "other" is a valid extension."""
    for section in sections:
        for tags, key, words, outcome in _KEYWORDS:
            template = f'its {key} "{{}}" is unknown; {outcome}. Write one of {", ".join(words)}.'
            for element in section.iter(*(f"{{*}}{tag}" for tag in tags)):
                word = element.get(key, "")
                if key != "applicationDirection" and word.lower() in _IN_ANY_CASE:
                    word = word.lower()
                if word and word not in words and not word.startswith("other"):
                    notes.warn(element, template, word[:40])
