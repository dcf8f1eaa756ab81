"""Who there is, and how long they live."""
