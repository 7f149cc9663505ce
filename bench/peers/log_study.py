"""The log study in PySpark, step for step as examples/logs/study.ts does it."""
import csv
import json
import os
import re
import sys
import time
from collections import Counter
from datetime import datetime
from itertools import accumulate
from operator import add

from pyspark import SparkConf, SparkContext

LINE = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s+(\S+)\s+(\S+)\s+\[(\S+\s+\S+)\]\s+(\S+)\s+(\d{1,15})\s*$")
BRACKETS = re.compile(r"\[(.*?)\]")
SERVICES = {"mpd": "HLS", "m3u8": "HLS", "dash": "MPEG-DASH", "ts": "MPEG-DASH"}


def parse(texts):
    times = {"": float("inf")}
    for text in texts:
        match = LINE.match(text)
        stamp = match[4] if match else (BRACKETS.search(text) or ["", ""])[1]
        if stamp not in times:
            times[stamp] = datetime.strptime(stamp, "%d/%b/%Y:%H:%M:%S %z").timestamp()
        request = None
        if match:
            latency, ip, status, _, content, size = match.groups()
            latency, size = float(latency), int(size)
            if latency > 0 and size > 0 and status != "-":
                service = SERVICES.get(content.partition("?")[0].rpartition(".")[2], "web")
                request = (latency, ip, status, content, size, service)
        yield text, times[stamp], request


def add_traffic(a, b):
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4]


def count_figures(lines):
    kinds = lines.map(lambda line: (line[2] and (line[2][2], line[2][5]), 1)).reduceByKey(add).collectAsMap()
    wrong = kinds.pop(None, 0)
    statuses, services = Counter(), Counter()
    for (status, service), count in kinds.items():
        statuses[status] += count
        services[service] += count
    right, hits, misses = sum(kinds.values()), statuses["HIT"] + statuses["HIT1"], statuses["MISS"]
    return [right + wrong, right, wrong, *services.values(), hits, misses, hits / (hits + misses)]


def latency_figures(requests):
    counts = sorted(requests.map(lambda request: (request[0], 1)).reduceByKey(add).collect())
    ranks = list(accumulate(count for _, count in counts))
    total = ranks[-1]

    def at(rank):
        return next(latency for (latency, _), end in zip(counts, ranks) if end > rank)

    mean = sum(latency * count for latency, count in counts) / total
    return [mean, (at((total - 1) // 2) + at(total // 2)) / 2, at(0), at(total - 1)]


def place_figures(requests, dictionary):
    places = dictionary.mapPartitions(csv.reader).map(lambda row: (row[0], (row[2].lower().replace(" ", ""), row[3])))
    by_place = (
        requests.map(lambda r: (r[1], (1, r[4], int(r[2] in ("HIT", "HIT1")), int(r[2] == "MISS"), 0)))
        .reduceByKey(add_traffic)
        .leftOuterJoin(places.reduceByKey(lambda first, _: first))
        .map(lambda pair: (pair[1][1] or ("", ""), (*pair[1][0][:4], 1)))
        .reduceByKey(add_traffic)
        .collect()
    )

    def total(field, part=None, name=None):
        return sum(traffic[field] for place, traffic in by_place if part is None or place[part] == name)

    isps = {isp for (_, isp), _ in by_place if isp}
    best = max(total(2, 1, isp) / (total(2, 1, isp) + total(3, 1, isp)) for isp in isps)
    return [total(4), len(isps), total(0, 0, "hochiminhcity"), total(1, 0, "hanoi"), best]


def study(sc, log, dictionary):
    lines = sc.textFile(log, 4).mapPartitions(parse).cache()
    requests = lines.map(lambda line: line[2]).filter(bool)
    figures = count_figures(lines) + place_figures(requests, sc.textFile(dictionary, 1)) + latency_figures(requests)
    listed = lines.filter(lambda line: line[2]).takeOrdered(10, lambda line: line[1])
    listed += lines.filter(lambda line: not line[2]).takeOrdered(10, lambda line: line[1])
    lines.unpersist()
    return sum(figures) + len(listed)


os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
conf = SparkConf().setMaster("local[2]").setAppName("logs")
conf.setAll([("spark.ui.enabled", "false"), ("spark.ui.showConsoleProgress", "false"), ("spark.log.level", "ERROR"), ("spark.driver.memory", "4g")])
with SparkContext(conf=conf) as sc:
    for _ in sys.stdin:
        start = time.perf_counter()
        checksum = study(sc, *sys.argv[1:])
        print(json.dumps({"seconds": time.perf_counter() - start, "checksum": checksum, "peakBytes": 0}), flush=True)
