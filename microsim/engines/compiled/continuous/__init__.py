"""The kernel for models in continuous time."""
