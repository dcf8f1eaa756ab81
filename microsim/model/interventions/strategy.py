"""A set of programmes, each with its schedule."""

from attrs import Factory, field, frozen

from ..errors import InputError
from .schedule import Schedule


@frozen
class Strategy:
    """`none`, `PROGRAMME`, `PROGRAMME@AGES`, or several joined with `+`: `vaccine+antibody@7`.

    Wherever a strategy is wanted, its text will do. Use this class to give it another `name`.
    """

    text: str
    name: str = field(default=Factory(lambda self: self.text, takes_self=True), kw_only=True)

    def __attrs_post_init__(self) -> None:
        self.schedules()

    def schedules(self) -> dict[str, Schedule | None]:
        """Each programme's ages, or None for the programme's own."""
        schedules: dict[str, Schedule | None] = {}
        if self.text.strip() == "none":
            return schedules
        for part in self.text.split("+"):
            programme, has_ages, ages = part.partition("@")
            programme = programme.strip()
            if not programme or programme == "none":
                raise InputError(
                    f"'{self.text}' is not a strategy. Write none, PROGRAMME or PROGRAMME@AGES, "
                    "and join programmes with +."
                )
            if programme in schedules:
                raise InputError(
                    f"'{self.text}' names '{programme}' twice. List its ages together, as in "
                    f"{programme}@4,8."
                )
            schedules[programme] = Schedule.parse(ages) if has_ages else None
        return schedules
