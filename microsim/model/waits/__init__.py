"""Waiting times, in years, in the parameterisations that R's flexsurv prints."""

from .base import Wait
from .families import (
    Exponential,
    Gompertz,
    LogLogistic,
    LogNormal,
    Piecewise,
    Weibull,
    WeibullPH,
    waning,
)

__all__ = [
    "Exponential",
    "Gompertz",
    "LogLogistic",
    "LogNormal",
    "Piecewise",
    "Wait",
    "Weibull",
    "WeibullPH",
    "waning",
]
