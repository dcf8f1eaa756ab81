"""Sex, as life tables record it."""

from enum import StrEnum


class Sex(StrEnum):
    """A person's sex. It compares equal to its text: `person.sex == "female"`."""

    FEMALE = "female"
    MALE = "male"
