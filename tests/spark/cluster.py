"""Spark with two executors of its own, on loopback."""

import os
import sys
from contextlib import contextmanager

MASTER = "local-cluster[2,1,1024]"


@contextmanager
def cluster(master=MASTER, **settings):
    from pyspark.sql import SparkSession

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    quiet = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false", "spark.log.level": "OFF"}
    spark = SparkSession.builder.master(master).config(map=quiet | settings).getOrCreate()
    try:
        yield spark
    finally:
        spark.stop()
