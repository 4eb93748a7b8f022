"""A project's formations: generic trains, changed values, and which train gets which."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase

from railtakt.model import Formation, InputError, Scenario, Train
from railtakt.model.generic_trains import find_formation, generic_assumption, generic_trains
from railtakt.model.naming import listing, matches, normal, validated
from railtakt.model.settings import FormationRule, Settings

_USUAL_CATEGORIES = {
    "generic-high-speed": "high-speed highspeed ice ece tgv inoui ouigo ave avlo est eurostar "
    "thalys frecciarossa italo shinkansen",
    "generic-intercity": "intercity long-distance ic ec en nj rj rjx ir icn icd flx d sleeper",
    "generic-regional": "regional re rb r ire mex rex ter",
    "generic-suburban": "suburban commuter s s-bahn rer spr sprinter metro subway tram",
    "generic-freight": "freight goods cargo fret güterzug goederen",
}
_GENERIC_BY_WORD = {
    word: name for name, words in _USUAL_CATEGORIES.items() for word in words.split()
}
_FIRST_WORD = re.compile(r"[^\W\d_]+(?:-[^\W\d_]+)?")


def with_formations(scenario: Scenario, settings: Settings, place: str) -> Scenario:
    """The scenario under the project's `[formations]` and `[[formation_rules]]`."""
    formations = {formation.id: formation for formation in scenario.rolling_stock.formations}
    for key, data in settings.formations.items():
        try:
            known = find_formation(list(formations.values()), key)
        except InputError as error:
            raise error.at(f"{place}, formations") from None
        values = known.known() | data.in_si()
        formations[known.id] = validated(Formation, values, f"{place}, formations, {key}")
    stock = scenario.rolling_stock.replace(formations=tuple(formations.values()))
    changed = scenario.model_copy(update={"rolling_stock": stock})
    changed = _with_rules(changed, settings.formation_rules, place)
    named = [line.formation for line in changed.service.lines]
    named += [train.formation or "" for train in _trains(changed)]
    return _with_generic_trains(changed, named, as_read=scenario.rolling_stock.formations)


def with_default_formations(scenario: Scenario) -> Scenario:
    """Trains that have no formation get the likeliest one, and each choice is an assumption.

    That is the inputs' only formation, else the generic train that the category or the line's name
    points to. A train of which nothing but exact times is known stays without one.
    """
    stock, trains = scenario.rolling_stock.formations, _trains(scenario)
    if not scenario.infrastructure.tracks or all(train.formation for train in trains):
        return scenario
    generic = {train.id for train in generic_trains()}
    from_inputs = [formation.id for formation in stock if formation.id not in generic]
    only = (
        from_inputs[0]
        if len(from_inputs) == 1 and not any(train.formation for train in trains)
        else None
    )
    chosen, groups = {}, defaultdict[str, dict[str, None]](dict)
    for train in trains:
        if not train.formation and (name := only or _likely_generic(train)):
            chosen[train.id] = name
            groups[name][train.category or train.line] = None
    sentences = [
        f'The trains of {listing(list(kinds), 8)} have no formation; assumed "{name}". '
        "Give them another under [[formation_rules]]."
        for name, kinds in groups.items()
    ]
    changed = _assigned(scenario, chosen)
    changed = changed.model_copy(update={"assumptions": (*scenario.assumptions, *sentences)})
    return _with_generic_trains(changed, groups, as_read=stock)


def _likely_generic(train: Train) -> str | None:
    if not train.category and train.times == "exact":
        return None
    names = filter(None, (train.category, train.line, train.number))
    words = (word[0] for name in names if (word := _FIRST_WORD.match(_folded(name))))
    return next(filter(None, map(_GENERIC_BY_WORD.get, words)), "generic-regional")


def _with_rules(scenario: Scenario, rules: Sequence[FormationRule], place: str) -> Scenario:
    chosen, warnings = dict[str, str](), []
    for number, rule in enumerate(rules, 1):
        where = f"{place}, formation_rules {number}"
        try:
            formation = find_formation(scenario.rolling_stock.formations, rule.formation)
        except InputError as error:
            raise error.at(where) from None
        fitting = [train.id for train in _trains(scenario) if _fits(rule, train)]
        if not (new := [train for train in fitting if train not in chosen]):
            cause = "earlier rules take all its trains" if fitting else "no train fits it"
            warnings.append(f"{where}: the rule has no effect, because {cause}.")
        chosen |= dict.fromkeys(new, formation.id)
    changed = _assigned(scenario, chosen)
    return changed.model_copy(update={"warnings": (*scenario.warnings, *warnings)})


def _fits(rule: FormationRule, train: Train) -> bool:
    names = filter(None, (train.number, train.id, train.line))
    return (
        (not rule.lines or _folded(train.line) in map(_folded, rule.lines))
        and (not rule.categories or _folded(train.category or "") in map(_folded, rule.categories))
        and (
            rule.pattern is None
            or any(fnmatchcase(_folded(name), _folded(rule.pattern)) for name in names)
        )
    )


def _folded(name: str) -> str:
    return normal(name).casefold()


def _trains(scenario: Scenario) -> tuple[Train, ...]:
    return *scenario.timetable, *scenario.adjacent_trains


def _assigned(scenario: Scenario, formations: dict[str, str]) -> Scenario:
    """With these formations, which are given by the train's id."""

    def changed(train: Train) -> Train:
        name = formations.get(train.id)
        return train.model_copy(update={"formation": name}) if name else train

    parts = ("timetable", "adjacent_trains") if formations else ()
    return scenario.model_copy(
        update={part: tuple(map(changed, getattr(scenario, part))) for part in parts}
    )


def _with_generic_trains(
    scenario: Scenario, names: Iterable[str], as_read: Sequence[Formation]
) -> Scenario:
    """The stock with the generic trains that are named. Those not `as_read` are assumptions."""
    stock = list(scenario.rolling_stock.formations)
    for name in dict.fromkeys(names):
        if not matches(stock, name):
            stock += matches(generic_trains(), name)
    added = {train.id for train in generic_trains()} - {formation.id for formation in as_read}
    sentences = [generic_assumption(formation) for formation in stock if formation.id in added]
    return scenario.model_copy(
        update={
            "rolling_stock": scenario.rolling_stock.replace(formations=stock),
            "assumptions": (*scenario.assumptions, *sentences),
        }
    )
