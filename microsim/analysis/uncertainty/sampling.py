"""Draw a model's parameters. Each has its own stream, so no other can change its draws."""

from collections.abc import Collection, Iterator, Mapping

import attrs
import numpy as np
import pandas as pd

from ...engines import random_streams as streams
from ...engines.arrays import Floats
from ...model.distributions.base import Distribution, Fixed
from ...model.distributions.dirichlet import Dirichlet
from ...model.distributions.families import Normal
from ...model.errors import InputError, unknown
from ...model.model import AnyModel
from ...model.parameters import FIRST_VALUE, PARAMETER, Parameter, is_number
from ..parameter_sets.values import part_names
from .quantiles import quantiles

SYMMETRY = 1e-9


def draw_parameters(
    model: AnyModel,
    size: int,
    seed: int,
    *,
    given: Collection[str] = (),
    covariance: pd.DataFrame | None = None,
    correlation: pd.DataFrame | None = None,
) -> tuple[dict[str, Floats], list[str]]:
    """Draws of each uncertain parameter but those `given`, and notes on any that is left out."""
    parameters = model.parameters()
    taken = {name.partition("[")[0] for name in given}
    taken |= {"discount_costs", "discount_effects"} if "discount" in given else set()
    spreads, notes = _spreads(model, [p for name, p in parameters.items() if name not in taken])
    uniforms: dict[str, Floats] = {}
    for what, matrix in (("covariance", covariance), ("correlation", correlation)):
        if matrix is None:
            continue
        names, figures = _checked_matrix(what, matrix, parameters, {*taken, *uniforms})
        sds = np.sqrt(figures.diagonal())
        for name, sd in zip(names, sds.tolist(), strict=True):
            if what == "covariance":
                spreads[name] = Normal(mean=parameters[name].value, sd=sd)
                notes.pop(name, None)
            elif name not in spreads:
                raise InputError(f"{name} is in the correlation matrix, but is not drawn.")
        uniforms |= _correlated(what, names, figures / np.outer(sds, sds), size, seed)
    columns: dict[str, Floats] = {}
    for name, spread in spreads.items():
        if isinstance(spread, Dirichlet):
            parts = part_names(name, parameters[name].value)
            shares = spread.quantile(np.column_stack([_uniforms(p, size, seed) for p in parts]))
            columns |= dict(zip(parts, shares.T, strict=True))
        else:
            own = uniforms[name] if name in uniforms else _uniforms(name, size, seed)
            columns[name] = quantiles(spread, own)
    return columns, list(notes.values())


def _uniforms(name: str, size: int, seed: int) -> Floats:
    return streams.uniforms(seed, np.arange(size), streams.name_key("parameter", name))


def _spreads(
    model: AnyModel, parameters: Collection[Parameter]
) -> tuple[dict[str, Distribution], dict[str, str]]:
    """A distribution that does not follow its parameter's value must not undo a change to it."""
    spreads, notes = {}, {}
    fields = attrs.fields_dict(type(model))
    for parameter in parameters:
        name, value = parameter.name, parameter.value
        if parameter.distribution is None or value is None:
            continue
        declared = fields[name].metadata.get(FIRST_VALUE, fields[name].metadata[PARAMETER].value)
        try:
            spread = parameter.distribution.centred_on(value)
            is_stale = value != declared and spread == parameter.distribution.centred_on(declared)
        except InputError as error:
            raise type(error)(f"The distribution of {name} cannot be drawn. {error}") from None
        if is_stale:
            notes[name] = (
                f"{name} was changed, and its distribution, {spread}, does not follow its value. "
                "It is held at the new value."
            )
        elif not isinstance(spread, Fixed):
            spreads[name] = spread
            notes |= dict(_far_from_value(name, value, spread))
    return spreads, notes


def _far_from_value(name: str, value: float, spread: Distribution) -> Iterator[tuple[str, str]]:
    if is_number(value) and abs(value - spread.mean) > 3 * spread.sd:
        yield name, f"{name} is {value:g}, but is drawn from {spread}, with mean {spread.mean:g}."


def _checked_matrix(
    what: str, matrix: pd.DataFrame, parameters: Mapping[str, Parameter], taken: Collection[str]
) -> tuple[list[str], Floats]:
    start = f"The {what} matrix"
    if not isinstance(matrix, pd.DataFrame) or matrix.empty or matrix.columns.has_duplicates:
        raise InputError(f"{start} must be a DataFrame with one column for each parameter.")
    names = [str(name) for name in matrix.columns]
    for name in names:
        if name not in parameters or not is_number(parameters[name].value):
            numeric = (n for n, p in parameters.items() if is_number(p.value))
            raise unknown("numeric parameter", name, numeric)
        if name in taken:
            raise InputError(f"{name} is in the {what} matrix, but is drawn in another way too.")
    is_labelled = not isinstance(matrix.index, pd.RangeIndex)
    if len(matrix) != len(names) or (is_labelled and set(matrix.index) != set(names)):
        raise InputError(f"{start} needs one row for each of {', '.join(names)}.")
    ordered = matrix.loc[names] if is_labelled else matrix
    figures = ordered.apply(pd.to_numeric, errors="coerce").to_numpy(float)
    if not np.isfinite(figures).all() or not (figures.diagonal() > 0).all():
        raise InputError(f"{start} needs a number in every cell, above 0 on the diagonal.")
    scales = np.sqrt(np.outer(figures.diagonal(), figures.diagonal()))
    for i, j in np.argwhere(abs(figures - figures.T) > SYMMETRY * scales)[:1]:
        raise InputError(
            f"{start} is not symmetric: {names[i]} and {names[j]} have both {figures[i, j]:g} "
            f"and {figures[j, i]:g}."
        )
    if what == "correlation" and not np.allclose(figures.diagonal(), 1):
        raise InputError(f"{start} needs 1 all along its diagonal. Is it a covariance matrix?")
    return names, figures


def _correlated(
    what: str, names: list[str], correlation: Floats, size: int, seed: int
) -> dict[str, Floats]:
    """A Gaussian copula. Unlike Cholesky's, the symmetric root is the same in any order."""
    from scipy.special import ndtr, ndtri

    variances, directions = np.linalg.eigh(correlation)
    if variances.min() < -SYMMETRY:
        raise InputError(
            f"No parameters can have this {what} matrix: it is not positive semi-definite (as "
            f"correlations, its least eigenvalue is {variances.min():.3g}). Check it for a slip, "
            "or give more digits."
        )
    root = directions * np.sqrt(np.maximum(variances, 0)) @ directions.T
    normals = ndtri(np.array([_uniforms(name, size, seed) for name in names]))
    return dict(zip(names, ndtr(root @ normals), strict=True))
