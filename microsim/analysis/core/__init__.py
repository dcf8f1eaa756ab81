"""What all analyses share: their arguments, and the parts of their results."""
