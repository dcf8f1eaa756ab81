"""A whole model in an Excel workbook."""

from .reader import read_workbook

__all__ = ["read_workbook"]
