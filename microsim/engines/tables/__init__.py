"""A model's states and transitions, derived by calling its code with a tracer person."""
