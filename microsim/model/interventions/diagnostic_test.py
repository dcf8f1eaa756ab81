"""Imperfect tests."""

from collections.abc import Hashable, Mapping
from typing import Any, ClassVar

import numpy as np
from attrs import field, frozen

from ..errors import ModelError
from ..parameters import check_share
from ..person import Person


@frozen(eq=False)
class Test:
    """A test with a sensitivity, or one for each disease state, and a specificity.

    Each use pays `cost`. It counts `<name> tests` and `<name> false positives`.
    """

    __test__: ClassVar[bool] = False  # or pytest collects it from users' test files

    name: str
    sensitivity: float | Mapping[Any, float] = field(default=1.0, kw_only=True)
    specificity: float = field(default=1.0, kw_only=True)
    cost: float = field(default=0.0, kw_only=True)
    category: str = field(default="screening", kw_only=True)

    def __attrs_post_init__(self) -> None:
        by_state = self.sensitivity
        for value in by_state.values() if isinstance(by_state, Mapping) else (by_state,):
            check_share(f"The sensitivity of '{self.name}'", value)
        check_share(f"The specificity of '{self.name}'", self.specificity)

    def is_positive(self, person: Person, truth: Hashable) -> bool:
        """Test the person. `truth` is whether they are ill, or their state if sensitivity varies.

        A state with no sensitivity of its own is free of the disease.
        """
        sensitivity = self._sensitivity_for(truth)
        if sensitivity is None and isinstance(self.sensitivity, dict):
            person._life.note_states(self.sensitivity)  # one of them may be misspelt
        person.count(f"{self.name} tests")
        person.pay(self.cost, self.category)
        if sensitivity is not None:
            return person.chance(f"{self.name} positive", sensitivity)
        positive = person.chance(f"{self.name} positive", 1 - self.specificity)
        if positive:
            person.count(f"{self.name} false positives")
        return positive

    def _sensitivity_for(self, truth: Hashable) -> float | None:
        is_switch = isinstance(truth, bool | np.bool_)
        if isinstance(self.sensitivity, Mapping):
            if is_switch and True not in self.sensitivity:
                raise ModelError(f"'{self.name}' has a sensitivity by state: pass it the state.")
            return self.sensitivity.get(truth)
        if not is_switch:
            raise ModelError(
                f"'{self.name}' has one sensitivity, so tell it True or False for ill, not "
                f"{truth!r}; or give it a dict of sensitivities by state."
            )
        return self.sensitivity if truth else None
