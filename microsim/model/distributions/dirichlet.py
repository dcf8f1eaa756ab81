"""Uncertainty about shares that sum to 1."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
from attrs import frozen

from ..errors import ModelError
from .base import Distribution, Uncentred, require_positive
from .quadrature import Array

Shares = Mapping[Any, float] | Sequence[float]


@frozen(kw_only=True)
class Dirichlet(Distribution):
    """For a parameter that is a mapping `{option: probability}` or a tuple of probabilities.

    An option with a count of 0 is 0 in every draw.
    """

    counts: tuple[float, ...]
    options: tuple[Hashable, ...] | None = None

    def __attrs_post_init__(self) -> None:
        if not all(0 <= count < math.inf for count in self.counts) or not any(self.counts):
            raise ModelError(
                f"Dirichlet: counts must be 0 or more, and not all 0; got {self.counts}."
            )
        if self.options is not None and len(self.options) != len(self.counts):
            raise ModelError("Dirichlet: give one count for each option.")

    @classmethod
    def from_counts(cls, counts: Shares) -> "Dirichlet":
        """From how many fell in each option, in the same form as the parameter's value."""
        options, numbers = _split(counts)
        return cls(counts=numbers, options=options)

    @classmethod
    def around(cls, *, size: float) -> Distribution:
        """The parameter's current shares, as if they were seen in `size` people."""
        require_positive(cls, size=size)
        return _AroundShares(size)

    def centred_on(self, value: Any) -> "Dirichlet":
        """The same distribution, with its options in the order of `value`."""
        options, shares = _split(value)
        if len(shares) != len(self.counts):
            raise ModelError(f"{self} has {len(self.counts)} options; the value has {len(shares)}.")
        if options == self.options:
            return self
        if self.options is None:
            return Dirichlet(counts=self.counts, options=options)
        if options is None or set(options) != set(self.options):
            raise ModelError(f"{self} must have the same options as the value, {value!r}.")
        counts = dict(zip(self.options, self.counts, strict=True))
        return self.from_counts({option: counts[option] for option in options})

    def _drawn(self, uniform: object) -> NoReturn:
        raise ModelError("A Dirichlet is for a parameter. For a person's option, use choose().")

    @property
    def mean(self) -> Array:
        """The mean of each share."""
        return np.array(self.counts, dtype=np.float64) / math.fsum(self.counts)

    @property
    def sd(self) -> Array:
        """The standard deviation of each share."""
        return np.sqrt(self.mean * (1 - self.mean) / (math.fsum(self.counts) + 1))

    def quantile(self, u: Array) -> Array:
        """Independent uniforms of shape (draws, options) in; rows of shares that sum to 1 out."""
        from scipy.special import gammaincinv, gammaln, softmax

        u = np.asarray(u, dtype=float)
        if u.shape[-1:] != (len(self.counts),):
            raise ModelError(f"{self} needs uniforms of shape (draws, {len(self.counts)}).")
        counts = np.array(self.counts, dtype=float)
        seen = counts > 0
        shapes, uniforms = counts[seen], u[..., seen]
        gammas = gammaincinv(shapes, uniforms)
        logs = np.full(u.shape, -np.inf)
        with np.errstate(divide="ignore"):
            # A small count's gamma underflows; near 0 its distribution function is a power.
            near_zero = (np.log(uniforms) + gammaln(shapes + 1)) / shapes
            logs[..., seen] = np.where(gammas > 1e-300, np.log(gammas), near_zero)
        return np.asarray(softmax(logs, axis=-1))

    def __str__(self) -> str:
        return f"Dirichlet({', '.join(f'{count:.4g}' for count in self.counts)})"


@frozen
class _AroundShares(Uncentred):
    size: float

    def centred_on(self, value: Any) -> Dirichlet:
        options, shares = _split(value)
        if not math.isclose(sum(shares), 1, abs_tol=1e-9):
            raise ModelError(f"{self} needs shares that sum to 1; these sum to {sum(shares):g}.")
        return Dirichlet(counts=tuple(self.size * share for share in shares), options=options)

    def __str__(self) -> str:
        return f"Dirichlet(size {self.size:g})"


def _split(value: Any) -> tuple[tuple[Hashable, ...] | None, tuple[float, ...]]:
    if isinstance(value, Mapping):
        return tuple(value), tuple(map(float, value.values()))
    if isinstance(value, tuple | list | np.ndarray):
        return None, tuple(map(float, value))
    raise ModelError(
        f"Dirichlet describes a mapping or tuple of shares, not {value!r}. "
        "For one probability, use Beta."
    )
