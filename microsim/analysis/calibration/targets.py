"""Observed figures, and how far a model's figure is from each."""

import math
from typing import Literal

from attrs import field, frozen

from ...model.demography.sex import Sex
from ...model.errors import InputError, unknown
from ...model.parameters import is_number
from ..surveys.prevalence import exact_interval
from ..surveys.survey import Age, AgeGroup

Measure = Literal["prevalence", "incidence", "count"]
MEASURES: tuple[Measure, ...] = ("prevalence", "incidence", "count")
Z = 1.959963984540054  # 95%
FORMS = ({"cases", "n"}, {"value", "se"}, {"value", "low", "high"})
FIGURES = ("cases", "n", "value", "se", "low", "high")


@frozen
class Target:
    """An observed figure: `Target("prevalence", "ill", age=(60, 64), cases=31, n=1200)`.

    - `prevalence`: the share of the living who are as `of` says: an attribute that is true,
      `stage=early`, alternatives as in `stage=early|late`, or several such joined with `&`.
    - `incidence`: the event or count named by `of`, per person-year lived.
    - `count`: the same event or count, per person entering the model.

    `age` is in completed years: one, a band `(first, last)`, or `(85, None)`. Only those of one
    `sex`, or those who meet the condition `among`, may be counted. Give `cases` out of `n` (people,
    or person-years for incidence), or a `value` with its `se` or its 95% limits `low` and `high`.
    """

    measure: Measure
    of: str
    age: Age = field(kw_only=True)
    sex: str | None = field(default=None, kw_only=True)
    among: str | None = field(default=None, kw_only=True)
    cases: float | None = field(default=None, kw_only=True)
    n: float | None = field(default=None, kw_only=True)
    value: float | None = field(default=None, kw_only=True)
    se: float | None = field(default=None, kw_only=True)
    low: float | None = field(default=None, kw_only=True)
    high: float | None = field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.measure not in MEASURES:
            raise unknown("measure", str(self.measure), MEASURES)
        if self.sex is not None and self.sex not in list(Sex):
            raise unknown("sex", str(self.sex), Sex)
        if self.measure == "count" and self.among:
            raise InputError("A count is per person entering, so it can be by sex but not `among`.")
        ages_of(self)
        given = {name: x for name in FIGURES if (x := getattr(self, name)) is not None}
        if set(given) not in FORMS:
            raise InputError(
                "A target needs cases and n, or value and se, or value, low and high. This has "
                f"{', '.join(given) or 'none of them'}."
            )
        for name, figure in given.items():
            if not (is_number(figure) and 0 <= figure < math.inf):
                raise InputError(f"A target's {name} must be a number, 0 or more, not {figure!r}.")
        if problem := _fault(self.measure, given):
            raise InputError(problem)


def _fault(measure: Measure, given: dict[str, float]) -> str | None:
    for name in ("n", "se", "low"):
        if given.get(name) == 0:
            return f"A target's {name} must be above 0. If no case was seen, give cases and n."
    if given.get("cases", 0) % 1:
        return f"Cases are a whole number, not {given['cases']:g}. Give a rate as value and se."
    if "low" in given and not given["low"] < given["value"] < given["high"]:
        return "A target's value must lie between its low and its high."
    if measure == "prevalence" and given.get("cases", 0) > given.get("n", 0):
        return "A prevalence cannot have more cases than people. Are the columns swapped?"
    if measure == "prevalence" and (given.get("value", 0) > 1 or given.get("high", 0) >= 1):
        return "A prevalence and its limits are fractions below 1. Write 5% as 0.05."
    return None


def ages_of(target: Target) -> AgeGroup:
    """The completed years of age that a target covers."""
    age = target.age
    first, last = age if isinstance(age, tuple | list) and len(age) == 2 else (age, age)
    last = math.inf if last is None else last
    if not (is_number(first) and is_number(last) and 0 <= first <= last and first < math.inf):
        raise InputError(f"{age!r} is not an age or a band. Write 60, (60, 64) or (85, None).")
    return AgeGroup(float(first), float(last))


def series_of(target: Target) -> str:
    """What is measured and in whom, whatever the age."""
    who = ", ".join(filter(None, (target.sex, target.among)))
    return f"{target.measure} of {target.of}" + (f" ({who})" if who else "")


def observed(target: Target) -> tuple[float, float, float]:
    """The observed figure and its 95% limits, which are exact for counts."""
    from scipy.special import gammaincinv

    cases, n, value = target.cases, target.n, target.value or 0.0
    if cases is None or n is None:
        margin = Z * (target.se or 0.0)
        return value, target.low or max(value - margin, 0.0), target.high or value + margin
    if target.measure != "prevalence":
        low = gammaincinv(cases, 0.025) if cases else 0.0
        return cases / n, float(low / n), float(gammaincinv(cases + 1, 0.975) / n)
    return exact_interval(n, cases, 0.95)


def residual(target: Target, modelled: float) -> float:
    """The signed root of the deviance, so that least squares is maximum likelihood.

    Cases are binomial for a prevalence, and otherwise Poisson. A value with a standard error is
    normal; one with limits is normal on the log scale, or for a prevalence the logit.
    """
    is_share, cases, n = target.measure == "prevalence", target.cases, target.n
    if cases is not None and n is not None:
        deviance = _deviance(cases, n * modelled)
        deviance += _deviance(n - cases, n * (1 - modelled)) if is_share else 0.0
        return math.copysign(math.sqrt(deviance), cases - n * modelled)
    if target.se is not None:
        return ((target.value or 0.0) - modelled) / target.se
    if modelled <= 0 or (is_share and modelled >= 1):
        return math.inf
    value, low, high, model = (
        math.log(x / (1 - x) if is_share else x) for x in (*observed(target), modelled)
    )
    return (value - model) / ((high - low) / (2 * Z))


def _deviance(seen: float, expected: float) -> float:
    if not seen or expected <= 0:
        return math.inf if seen else 2 * max(expected, 0.0)
    excess = expected / seen - 1
    # Near a perfect fit, log1p keeps the digits that the slopes need.
    logarithm = math.log1p(excess) if excess > -0.5 else math.log(expected / seen)
    return max(2 * seen * (excess - logarithm), 0.0)
