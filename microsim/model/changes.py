"""What a change of one setting means for the others, however the change is made."""

from collections.abc import Mapping
from typing import Any

from .demography.population import Population
from .errors import ModelError


def with_consequences(changes: Mapping[str, Any], before: Mapping[str, Any]) -> dict[str, Any]:
    """These changes, with those that follow from them. One that could have no effect is refused."""
    changes = dict(changes)
    is_new_end = changes.get("end_age", before["end_age"]) != before["end_age"]
    if is_new_end and "horizon" not in changes and before["horizon"] is not None:
        raise ModelError(
            f"end_age would change nothing, since the horizon of {before['horizon']} years decides "
            "when follow-up ends. Set horizon to None as well, or change the horizon instead."
        )
    population = changes.get("population", before["population"])
    if population is before["population"]:
        has_table = getattr(changes.get("population"), "life_table", None) is not None
        return {"life_table": population.life_table} | changes if has_table else changes
    if "life_table" not in changes:
        tables = (
            getattr(population, "life_table", None),
            before["life_table"],
            getattr(before["population"], "life_table", None),
        )
        changes["life_table"] = next((table for table in tables if table is not None), None)
    are_the_entrants = changes.get("start_age", before["start_age"]) is None
    if isinstance(population, Population) and population.individuals and are_the_entrants:
        # Listed people have sexes of their own, but a model for one sex stays one.
        if before["female_share"] not in (None, 0, 1):
            changes.setdefault("female_share", None)
    elif "start_age" in changes:
        changes["start_age"] = changes.pop("start_age")  # last, so it is known to be deliberate
    return changes
