"""The kernel for models in cycles."""
