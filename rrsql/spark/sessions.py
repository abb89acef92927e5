"""Finds or starts a SparkSession, and turns its failures into rrsql's errors."""

import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from py4j.protocol import Py4JError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from rrsql.errors import SourceError


@contextmanager
def session(master: str | None) -> Iterator[Any]:
    """This process's own session if it has one. One that is started here is stopped here."""
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
    if running := SparkSession._instantiatedSession:  # noqa: SLF001
        yield running
        return
    builder = SparkSession.builder.appName("rrsql").config("spark.ui.showConsoleProgress", "false")
    builder = builder.config("spark.log.level", "OFF")
    if master:
        builder = builder.master(master)
    if (master or "local").startswith("local"):
        os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    with failures("could not start Spark"):
        started = builder.getOrCreate()
    try:
        yield started
    finally:
        started.stop()


@contextmanager
def failures(doing: str) -> Iterator[None]:
    try:
        yield
    except (PySparkException, Py4JError) as error:
        text = str(getattr(error, "java_exception", None) or error).strip()
        raised = re.findall(r"(?m)^[\w.]+(?:Error|Exception): .*", text) if "Traceback" in text else []
        reason = (raised[-1] if raised else text.split("\n")[0])[:500]
        advice = " Install rrsql on the executors." if "No module named" in reason else ""
        raise SourceError(f"{doing}: {reason.rstrip('.;')}.{advice}") from error
