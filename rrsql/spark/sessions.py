"""Finds or starts a SparkSession, and turns its failures into rrsql's errors."""

import os
import re
import socket
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from py4j.protocol import Py4JError
from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession

from rrsql.errors import SourceError


@contextmanager
def session(master: str | None) -> Iterator[Any]:
    """Yield the running SparkSession if this process has one. Otherwise start a session, and stop it afterwards."""
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")
    if running := SparkSession._instantiatedSession:  # noqa: SLF001
        yield running
        return
    builder = SparkSession.builder.appName("rrsql").config("spark.ui.showConsoleProgress", "false")
    builder = builder.config("spark.log.level", "OFF")
    if master:
        builder = builder.master(master)
    with failures("could not start Spark"):
        started = builder.config(map=_addresses(master)).getOrCreate()
    try:
        yield started
    finally:
        started.stop()


def _addresses(master: str | None) -> dict[str, str]:
    """Return the settings that keep a local Spark driver on loopback. A cluster's driver must stay reachable."""
    if (master or "").startswith("local") or not _has_a_name():
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    # Only the JVM knows all the places where a master can be configured.
    SparkContext._ensure_initialized()  # noqa: SLF001
    configured = SparkConf()
    if not (master or configured.get("spark.master") or "local").startswith("local"):
        return {}
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    private = {"spark.driver.bindAddress": "127.0.0.1", "spark.driver.host": "127.0.0.1", "spark.ui.enabled": "false"}
    wanted = {} if "SPARK_LOCAL_IP" in os.environ else private
    return {name: value for name, value in wanted.items() if not configured.contains(name)}


def _has_a_name() -> bool:
    """Return whether this machine's host name resolves to an address, without which Spark does not start."""
    try:
        return bool(socket.gethostbyname(socket.gethostname()))
    except OSError:
        return False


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
