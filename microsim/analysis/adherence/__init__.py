"""What the pattern of attendance does to a programme."""
