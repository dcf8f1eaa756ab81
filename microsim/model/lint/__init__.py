"""Mistakes that Python accepts, found by reading a model's classes and code."""
