"""Run a model under many sets of parameter values."""
