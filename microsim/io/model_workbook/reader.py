"""Turn a workbook into a model."""

import re
import types
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from ...engines.entrants import CHOICES
from ...model.errors import InputError
from ...model.model import AnyModel, Model
from ...model.person import Person, clock
from ..table import Layout
from . import inputs, structure
from .curves import Curves
from .definition import ABOUT_THE_PERSON, LIFE_TABLE, TIME_IN_STATE, Definition
from .formula import Formula
from .model import WorkbookModel, flag
from .sheets import Book


def read_workbook(path: Path, layout: Layout | None = None) -> AnyModel:
    """The model in a workbook, named after its file."""
    book = Book(path, layout)
    settings = inputs.read_settings(book)
    longest = settings.pop("longest_time_in_state")
    tables = Curves(book)
    curves = tables.headings
    rows = inputs.parameter_rows(book, curves)
    programmes = structure.programme_rows(book)
    for name, row in programmes.items():
        inputs.checked_name(row, "programme", name, {*curves, *rows})
    by_lower_case = {name.lower(): name for name in programmes}
    known = [*rows, *curves, *by_lower_case, *ABOUT_THE_PERSON]
    fields, derived = inputs.read_parameters(rows, known)
    parameters = {name.lower(): name for name in fields}
    constants = [name for name in rows if _needs([name], derived) <= rows.keys()]
    states = structure.read_states(book, known, settings["cycle"])
    scenarios = inputs.read_scenarios(book, fields)
    definition = Definition(
        parameters,
        derived,
        tables.read(constants),
        states,
        structure.read_transitions(book, known, states, settings["cycle"]),
        structure.read_offers(book, programmes, known, constants, states),
        [scenario for scenario, _ in scenarios],
        {},
    )
    used = {state: _needs(_names_in(definition, state), derived) for state in states}
    anywhere = set[str]().union(*used.values())
    if LIFE_TABLE in anywhere and settings["population"] is None:
        raise InputError(
            f"{path} uses life_table, so name a population on its sheet Settings. "
            "--life-table then replaces its table."
        )
    for name, offer in definition.offers.items():
        if name.lower() not in anywhere and not offer.findings and "cost" not in offer.figures:
            raise programmes[name].error(
                "it does nothing. Use its name in a formula, or give it a cost or findings."
            )
    flags = {key: name for key, name in by_lower_case.items() if key in anywhere}
    timed = {state for state, names in used.items() if TIME_IN_STATE in names}
    person = _person_type(states, flags, timed, longest)
    model_type = _model_type(path, person, fields, attrs.evolve(definition, flags=flags))
    settings["usual_strategies"] = inputs.read_strategies(book, programmes)
    model: AnyModel = model_type(**settings)
    offers = iter(model.programmes())
    for row in programmes.values():
        try:
            next(offers)
        except InputError as error:
            raise row.error(error) from None
    for scenario, row in scenarios:
        try:
            model.with_scenario(scenario.name)
        except InputError as error:
            raise row.error(f"in the scenario '{scenario.name}': {error}") from None
    return model


def _names_in(definition: Definition, state: str) -> Iterator[str]:
    """The names that any formula met in this state uses."""
    row = definition.states[state]
    formulas = [row.initial, row.utility, *row.costs.values()]
    for transition in definition.transitions.get(state, ()):
        formulas += [*transition.figures.values(), transition.cost, transition.qalys]
        if transition.wait is not None:
            formulas += transition.wait[1]
            yield TIME_IN_STATE
    for offer in definition.offers.values():
        if state in offer.findings:
            formulas += [offer.findings[state].sensitivity, offer.findings[state].cost]
    yield from (name for formula in formulas if formula for name in formula.names)


def _needs(names: Iterable[str], derived: Mapping[str, Formula]) -> set[str]:
    """These names, and all those that they rest on."""
    found = list(dict.fromkeys(names))
    for name in found:  # the list grows as it is read
        found += derived[name].names.difference(found) if name in derived else ()
    return set(found)


def _person_type(
    states: Iterable[str], flags: Iterable[str], timed: set[str], longest: float | None
) -> type[Person]:
    fields: dict[str, Any] = {
        "state": attrs.field(default="", metadata={CHOICES: ("state", tuple(states))})
    }
    fields |= {flag(name): attrs.field(default=False) for name in flags}
    if timed:
        fields[TIME_IN_STATE] = clock(of="state", during=tuple(sorted(timed)), up_to=longest)
    return attrs.define(type("Member", (Person,), fields), eq=False)


def _model_type(
    path: Path, person: type[Person], fields: dict[str, Any], definition: Definition
) -> Any:
    name = "".join(word.capitalize() for word in re.findall(r"[^\W_]+", path.stem)) or "Workbook"
    members = {
        "__doc__": f"The model in {path.name}.",
        "__module__": __name__,
        "_definition": definition,
        **fields,
    }
    generic: Any = Model
    return attrs.frozen(
        types.new_class(
            name, (WorkbookModel, generic[person]), exec_body=lambda body: body.update(members)
        )
    )
