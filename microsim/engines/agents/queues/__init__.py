"""Services of limited capacity, and the people who wait for them."""
