"""`rrsql serve`: the scheduler, a JSON API and the explorer, in one process."""
