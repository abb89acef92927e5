"""Mines on Spark: the baskets stay on the cluster, and only counts come back. No other package imports pyspark."""

import os
import shutil
from importlib.util import find_spec

from rrsql.errors import NotFoundError


def require() -> None:
    """Raise an error that names whichever of PySpark and Java is not installed. Neither is loaded to find out."""
    missing = [] if find_spec("pyspark") else ["the extra: pip install 'rrsql[spark]'"]
    if not shutil.which("java", path=f"{home}/bin" if (home := os.environ.get("JAVA_HOME")) else None):
        missing.append("Java 17 or later, on the PATH or at JAVA_HOME (on Debian: apt install default-jre-headless)")
    if missing:
        raise NotFoundError(f"the Spark engine needs {'; and '.join(missing)}.")
