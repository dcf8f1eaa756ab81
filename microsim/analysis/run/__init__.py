"""Compare strategies on any engine."""
