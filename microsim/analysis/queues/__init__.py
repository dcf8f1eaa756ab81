"""Services of limited capacity."""
