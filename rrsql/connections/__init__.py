"""Connects to other databases and to S3, for reading and for publishing: URLs, drivers and timeouts."""
