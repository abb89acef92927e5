"""Implements `rrsql serve`, which runs the scheduler, a JSON API and the explorer's web page in one process."""
