"""Draws the result of `rrsql profile` as a text chart, with a bar for the representative rules at each confidence."""

import sys
from typing import IO

from rrsql.cli.table import Rows, put, sign
from rrsql.cli.terminal import say

WIDTH = 40


def write_profile(profile: Rows, out: IO[bytes]) -> None:
    """Write the bar chart. Standard output gets every fifth confidence, and a file gets every confidence."""
    rows = profile.rows[4::5] if out is sys.stdout.buffer else profile.rows
    most = max(1, *(rr for _, rr, _ in rows))
    digits = max(len("bstar"), *(len(str(number)) for row in rows for number in row[1:]))
    lines = [f"confidence  {'rr':>{digits}}  {'bstar':>{digits}}"]
    for confidence, rr, bstar in rows:
        bar = sign("█", out) * -(-WIDTH * rr // most)
        lines.append(f"{confidence:10.2f}  {rr:{digits}}  {bstar:{digits}}  {bar}".rstrip())
    put("\n".join(lines) + "\n", out)
    if len(rows) < profile.total:
        say(f"Showing {len(rows)} of {profile.total} rows. For all, add --format csv or --output FILE.")
