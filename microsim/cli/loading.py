"""Apply the command line's changes to a model."""

import warnings
from pathlib import Path

import microsim

from ..io.assignments import split_assignment, with_assignments
from ..io.models import load_model, load_population
from ..model.errors import InputError
from ..model.model import AnyModel
from ..model.settings import DISCOUNTS
from .options import Source


def load(source: Source) -> AnyModel:
    """The model that these options describe."""
    model = load_model(source.model, layout=source.reading.layout_of_model())
    model = model.with_scenario(*source.scenario or ())
    uses_life_table = model.life_table is not None
    life_table = None
    if source.life_table:
        if not uses_life_table:
            raise InputError(
                f"'{source.model}' uses no life table, so --life-table would change nothing."
            )
        life_table = microsim.read_life_table(*source.life_table, layout=source.reading.layout())
    if source.population is not None:
        model = _with_population(model, source, life_table or model.life_table)
    if life_table is not None:
        model = model.with_values(life_table=life_table)
    values: dict[str, object] = {}
    if source.parameters is not None:
        names = ["discount", *model.parameters()]
        values |= microsim.read_parameters(
            source.parameters, names=names, layout=source.reading.layout()
        )
    for name, text in map(split_assignment, source.assignments or ()):
        for earlier in DISCOUNTS if name == "discount" else ():
            values.pop(earlier, None)
        values[name] = text
    return with_assignments(model, values)


def _with_population(
    model: AnyModel, source: Source, life_table: "microsim.LifeTable | None"
) -> AnyModel:
    path = Path(str(source.population))
    if not path.suffix and not path.is_file():
        return model.with_values(population=load_population(path.name))
    population = microsim.read_population(
        path, life_table=life_table, layout=source.reading.layout()
    )
    if not population.individuals and model.start_age is not None:
        warnings.warn(
            f"People enter at the ages in '{path.name}', not at {model.start_age:g}. To keep that "
            f"age and take only the mix of sexes, add --set start_age={model.start_age:g}.",
            stacklevel=1,
        )
    return model.with_values(population=population, start_age=None)
