"""Settings that another one sets aside or reinterprets."""

from collections.abc import Sequence

import attrs

from ...model.demography.sex import Sex
from ...model.lint.misspellings import is_slip
from ...model.lint.own_code import names_in
from ...model.model import AnyModel
from ...model.outcomes import CATEGORY, OUTCOME
from ...model.person import Person
from ...model.settings import Settings
from .sizing import Caveats

ONLY_IN_CYCLES = ("correction", "correct_event_payments")
ONLY_IN_CONTINUOUS_TIME = ("age_step", "grid_step")


def overridden_settings(model: AnyModel) -> Caveats:
    """What was asked for and has no effect, or has one that may not be expected."""
    checks = (
        _unused_ages,
        _reweighted_sexes,
        _passed_end_age,
        _idle,
        _switches_in_quotes,
        _unused_names,
    )
    return sum((check(model) for check in checks), Caveats())


def misspelt_undiscounted(model: AnyModel, columns: Sequence[str]) -> Caveats:
    """A name that is listed as undiscounted, where one very like it is discounted."""
    booked = [column.removeprefix(CATEGORY).removeprefix(OUTCOME) for column in columns]
    return Caveats(
        warnings=tuple(
            f"'{name}' is listed as undiscounted, but '{near}' is booked, and is discounted."
            for name in model.undiscounted
            for near in booked
            if name not in booked and near not in model.undiscounted and is_slip(name, near)
        )
    )


def _unused_ages(model: AnyModel) -> Caveats:
    population, start = model.population, model.start_age
    if population is None or start is None:
        return Caveats()
    low, high = min(population.ages), max(population.ages)
    are_listed = population.individuals and not population.weights
    if low <= start < high + 1 and not (are_listed and (low, high) != (start, start)):
        return Caveats()
    words = (
        f"Everyone enters at the start_age of {start:g}, so the population '{population.name}' "
        f"gives its sexes but not its ages ({low:g} to {high:g}). To use those, set start_age "
        "to None."
    )
    order = [name for name in model._given() if name in ("population", "start_age")]
    return Caveats(notes=(words,)) if order[-1:] == ["start_age"] else Caveats(warnings=(words,))


def _reweighted_sexes(model: AnyModel) -> Caveats:
    population, wanted = model.population, model.female_share
    if population is None or wanted is None or model.start_age is not None:
        return Caveats()
    women = sum(n for (_, sex), n in population.head_counts().items() if sex is Sex.FEMALE)
    if abs(women / population.size - wanted) < 1e-9:
        return Caveats()
    done = {0: "only its men enter", 1: "only its women enter"}.get(
        wanted, "its sexes are weighted"
    )  # type: ignore[call-overload]
    words = (
        f"The population '{population.name}' is {women / population.size:.1%} female and the "
        f"model's female_share is {wanted:g}, so {done}."
    )
    return Caveats(notes=(words,))


def _passed_end_age(model: AnyModel) -> Caveats:
    if model.horizon is None or model.end_age == attrs.fields(Settings).end_age.default:
        return Caveats()
    words = (
        f"The horizon of {model.horizon:g} years decides when follow-up ends, so the end_age of "
        f"{model.end_age:g} has no effect."
    )
    return Caveats(notes=(words,))


def _idle(model: AnyModel) -> Caveats:
    declared, given = attrs.fields_dict(type(model)), model._given()
    where = "continuous time" if model.cycle is None else "cycles"
    return Caveats(
        notes=tuple(
            f"The model is in {where}, so {name} has no effect."
            for name in (ONLY_IN_CYCLES if model.cycle is None else ONLY_IN_CONTINUOUS_TIME)
            if name in given and repr(given[name]) != repr(declared[name].default)
        )
    )


def _switches_in_quotes(model: AnyModel) -> Caveats:
    return Caveats(
        warnings=tuple(
            f"{field.name} is the text '{value}', which counts as true. Write False, unquoted."
            for field in attrs.fields(type(model))
            if isinstance(field.default, bool)
            and isinstance(value := getattr(model, field.name), str)
            and value.strip().lower() in ("false", "no", "off", "0")
        )
    )


def _unused_names(model: AnyModel) -> Caveats:
    """A subclass that means to change a parameter, and misspells it."""
    found = []
    for cls in (cls for cls in type(model).__mro__ if attrs.has(cls)):
        inherited = [field.name for field in attrs.fields(cls) if field.inherited]
        for name in (*vars(cls), *(f.name for f in attrs.fields(cls) if not f.inherited)):
            near = [each for each in inherited if name not in inherited and is_slip(name, each)]
            if near and name[0] != "_" and name not in names_in(model, Person):
                found.append(f"Nothing uses {cls.__name__}.{name}. Did you mean '{near[0]}'?")
    return Caveats(warnings=tuple(dict.fromkeys(found)))
