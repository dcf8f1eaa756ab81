"""Screening men for abdominal aortic aneurysm."""

from .model import Aneurysm

__all__ = ["Aneurysm"]
