"""Each person against their own twin."""
