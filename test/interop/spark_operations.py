"""Runs the dataset operations in PySpark. Reads the cases as JSON, and prints their results."""
import json
import sys
from operator import add

from pyspark import SparkConf, SparkContext


def attempt(action):
    try:
        return action()
    except ValueError:
        return "fails"


def results(sc, left, right, partitions):
    a = sc.parallelize([tuple(pair) for pair in left], partitions)
    b = sc.parallelize([tuple(pair) for pair in right], 1)
    values = a.values()
    stats = values.stats()
    unordered = {
        "distinct": a.distinct(1),
        "intersection": a.intersection(b),
        "subtract": a.subtract(b, 1),
        "repartition": a.repartition(2),
        "reduceByKey": a.reduceByKey(add, 1),
        "groupByKey": a.groupByKey(1).mapValues(sorted),
        "join": a.join(b, 1),
        "leftOuterJoin": a.leftOuterJoin(b, 1),
    }
    return {
        **{name: rdd.collect() for name, rdd in unordered.items()},
        "countByKey": list(a.countByKey().items()),
        "union": a.union(b).collect(),
        "narrow": values.flatMap(lambda n: [n, -n]).filter(lambda n: n > 1).keyBy(str).mapValues(lambda n: n * 2).collect(),
        "sortBy": a.sortBy(lambda pair: pair, False).collect(),
        "top": a.top(3),
        "first": attempt(a.first),
        "reduce": attempt(lambda: values.reduce(add)),
        "aggregate": values.aggregate(1, add, add),
        "stats": [stats.count(), stats.sum(), stats.mean(), str(stats.min()), str(stats.max())],
    }


conf = SparkConf().setMaster("local[2]").setAppName("operations")
conf.setAll([("spark.ui.enabled", "false"), ("spark.driver.host", "127.0.0.1"), ("spark.driver.bindAddress", "127.0.0.1")])
with SparkContext(conf=conf) as sc:
    cases = json.loads(sys.stdin.readline())["cases"]
    print(json.dumps([results(sc, **case) for case in cases]), flush=True)
