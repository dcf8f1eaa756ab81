"""What a reader must know of a result: each approximation, measured, and each likely slip."""
