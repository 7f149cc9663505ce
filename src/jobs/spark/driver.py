"""Runs a job's stages on Spark. Rows stay in the JVM and in Node, so executors need no Python."""

import json
import os
import sys
import tarfile
import threading
import time
from functools import lru_cache, reduce

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

folder = sys.argv[1]
with open(f"{folder}/order.json", encoding="utf-8") as file:
    order = json.load(file)
os.remove(f"{folder}/order.json")  # It holds the credentials.


def end_with_parent():
    try:
        while True:
            os.kill(order["parent"], 0)
            time.sleep(1)
    except OSError:
        os._exit(1)


threading.Thread(target=end_with_parent, daemon=True).start()
spark = SparkSession.builder.config("spark.sql.adaptive.enabled", "false").getOrCreate()
STRING = spark._jvm.org.apache.spark.sql.Encoders.STRING()
line = F.col("value")


def ship(paths):
    def with_relative_link(entry):
        if entry.issym() and os.path.isabs(entry.linkname):
            entry.linkname = os.path.relpath(entry.linkname, os.path.dirname("/" + entry.name))
        return entry

    # Spark unpacks a plain tar in Java, which refuses a link that starts with "..", and a tgz with tar.
    if any(map(os.path.islink, paths)):
        archive = tarfile.open(f"{folder}/job.tgz", "w:gz", compresslevel=0)
    else:
        archive = tarfile.open(f"{folder}/job.tar", "w")
    with archive:
        for path in paths:
            archive.add(path, recursive=False, filter=with_relative_link)
    spark.sparkContext.addArchive(f"{archive.name}#{order['root']}")


def as_frame(rdd):
    return DataFrame(spark._jsparkSession.createDataset(rdd.rdd(), STRING).toDF(), spark)


def as_rdd(frame):
    return getattr(frame._jdf, "as")(STRING).toJavaRDD()


def task_lines(count, partitions):
    return spark._jsc.parallelize([f"{bucket}\ttask" for bucket in range(count)], partitions)


@lru_cache(None)
def routes(count):
    """For each partition a number that Spark hashes to it, so that no two buckets share a task."""
    numbers = spark.range(0, 40 * count, 1, 1).selectExpr(f"pmod(hash(id), {count})", "id")
    found = dict(numbers.collect())
    return F.expr("array(" + ",".join(f"{found.get(at, 0)}L" for at in range(count)) + ")")


@lru_cache(None)
def shuffled(number):
    stages = [at for at, it in enumerate(order["stages"][:-1]) if it["target"]["shuffle"] == number]
    count = order["stages"][stages[0]]["target"]["buckets"]
    lines = reduce(DataFrame.union, map(output_of, stages), as_frame(task_lines(count, 1)))
    bucket = F.substring_index(line, "\t", 1).cast("int")
    return as_rdd(lines.repartition(count, routes(count)[bucket]))


def output_of(stage):
    lines = spark._jsc.emptyRDD()
    for span in order["stages"][stage]["spans"]:
        count, shuffle = span["count"], span["shuffle"]
        tasks = task_lines(count, count) if shuffle is None else shuffled(shuffle)
        command = order["command"] + [str(stage), str(span["first"])]
        lines = lines.union(tasks.pipe(command, order["environment"], False, 65536, "UTF-8"))
    checked = F.when(line.startswith("!"), F.raise_error(line)).otherwise(line)
    return as_frame(lines).select(checked.alias("value"))


try:
    if order["root"]:
        ship(order["files"])
    on_disk = spark._jvm.org.apache.spark.storage.StorageLevel.DISK_ONLY()
    result = as_rdd(output_of(len(order["stages"]) - 1)).persist(on_disk)
    result.count()  # All partitions at once. The iterator would compute them one by one.
    with open(f"{folder}/result", "w", encoding="utf-8") as file:
        lines = result.toLocalIterator()
        while lines.hasNext():  # In a for loop, Py4J takes any exception for the end.
            print(lines.next(), file=file)
except Exception as error:
    with open(f"{folder}/error", "w", encoding="utf-8") as file:
        file.write(str(error))
    sys.exit(1)
finally:
    spark.stop()
