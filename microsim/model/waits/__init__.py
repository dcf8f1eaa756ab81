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
from .hazard import Hazard

__all__ = [
    "Exponential",
    "Gompertz",
    "Hazard",
    "LogLogistic",
    "LogNormal",
    "Piecewise",
    "Wait",
    "Weibull",
    "WeibullPH",
    "waning",
]
