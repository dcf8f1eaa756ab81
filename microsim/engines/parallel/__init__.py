"""Share work among threads, processes or a cluster, with no change in any figure."""
