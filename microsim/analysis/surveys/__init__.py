"""Prevalence surveys, real and simulated."""
