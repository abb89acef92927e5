"""The two loggers: `log` has the notes and warnings for the user, and `progress` says what is going on right now."""

import logging

log = logging.getLogger("rrsql")
progress = logging.getLogger("rrsql.progress")
