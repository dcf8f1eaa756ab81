"""The options that name a model, and the changes that they make to it."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import microsim

from ..model.errors import InputError
from .options import Reading

if TYPE_CHECKING:
    from ..model.model import AnyModel


@dataclass(kw_only=True)
class Source:
    """A model, and the changes to make to it."""

    model: Annotated[
        str, Argument(metavar="MODEL", help="A built-in model's name, a .py file or a workbook.")
    ]
    scenario: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A named set of changes. Repeat it; applied in order."),
    ] = None
    assignments: Annotated[
        list[str] | None,
        Option(
            "--set", metavar="NAME=VALUE", help="One parameter or setting. Repeat it; applied last."
        ),
    ] = None
    parameters: Annotated[
        Path | None, Option(metavar="FILE", help="A table of parameter names and values.")
    ] = None
    life_table: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="Your own life table. Repeat it for a file a sex."),
    ] = None
    population: Annotated[
        str | None, Option(metavar="NAME|FILE", help="A country, a pyramid, or one row a person.")
    ] = None
    reading: Reading

    def load(self) -> "AnyModel":
        """The model, with scenarios, files and values applied in that order."""
        from ..io.assignments import split_assignment, with_assignments
        from ..model.settings import DISCOUNTS

        model = microsim.load_model(self.model, layout=self.reading.layout_of_model())
        model = model.with_scenario(*self.scenario or ())
        uses_life_table = model.life_table is not None
        life_table = None
        if self.life_table:
            if not uses_life_table:
                raise InputError(
                    f"'{self.model}' uses no life table, so --life-table would change nothing."
                )
            life_table = microsim.read_life_table(*self.life_table, layout=self.reading.layout())
        if self.population is not None:
            model = self._with_population(model, life_table or model.life_table)
        if life_table is not None:
            model = model.with_values(life_table=life_table)
        values: dict[str, object] = {}
        if self.parameters is not None:
            names = ["discount", *model.parameters()]
            values |= microsim.read_parameters(
                self.parameters, names=names, layout=self.reading.layout()
            )
        for name, text in map(split_assignment, self.assignments or ()):
            for earlier in DISCOUNTS if name == "discount" else ():
                values.pop(earlier, None)
            values[name] = text
        return with_assignments(model, values)

    def _with_population(
        self, model: "AnyModel", life_table: "microsim.LifeTable | None"
    ) -> "AnyModel":
        path = Path(str(self.population))
        if not path.suffix and not path.is_file():
            return model.with_values(population=microsim.load_population(path.name))
        population = microsim.read_population(
            path, life_table=life_table, layout=self.reading.layout()
        )
        if not population.individuals and model.start_age is not None:
            warnings.warn(
                f"People enter at the ages in '{path.name}', not at {model.start_age:g}. To keep "
                "that age and take only the mix of sexes, add "
                f"--set start_age={model.start_age:g}.",
                stacklevel=1,
            )
        return model.with_values(population=population, start_age=None)
