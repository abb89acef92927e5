"""`python -m benchmarks [PART]...` runs the parts named, or all of them, and prints Markdown tables."""

import importlib
import sys

PARTS = ["kernel", "lattice", "job", "confidence", "findings", "questions", "scoring", "startup", "large"]
PARTS += ["money", "breakdown", "targets", "sources", "shuffling", "growth", "bounds"]
PARTS += ["refresh", "single_requests", "service", "explorer", "soak", "spark"]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"no part named {', '.join(unknown)}; the parts are {', '.join(PARTS)}")
    for part in sys.argv[1:] or PARTS:
        importlib.import_module(f"benchmarks.{part}").run()
