"""The vendor's Python client as a peer, by its fastest path: C records, with no conversion."""
import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import gpudb
from gpudb.protocol import Record, RecordType

BATCH_ROWS = 10_000
IN_FLIGHT = 4

job = json.loads(sys.argv[1])
table = job["table"]
offsets = range(0, job["rowCount"], BATCH_ROWS)

options = gpudb.GPUdb.Options()
options.disable_auto_discovery = True
options.disable_failover = True
db = gpudb.GPUdb(host=job["url"], options=options)
shown = db.show_table(table)
record_type = RecordType.from_type_schema("", shown["type_schemas"][0], shown["properties"][0])


def fetch(offset):
    return db.get_records_and_decode(
        table, offset, BATCH_ROWS, record_type=record_type, force_primitive_return_types=False
    )["records"]


def term(column):
    if column.data_type in ("string", "char4"):
        return f"len({column.name})"
    return f"({column.name} or 0)" if column.is_nullable else column.name


# Unpacked into locals, which is the cheapest way for Python to touch every value.
columns = list(record_type)
names = ", ".join(column.name for column in columns)
touch = eval(f"lambda rows: sum({' + '.join(map(term, columns))} for {names} in rows)")


def read(offset):
    return touch(map(Record.values, fetch(offset)))


def iterate():
    with gpudb.GPUdbSqlIterator(db, f"SELECT * FROM {table}") as iterator:
        return touch(iterator)


def write(offset):
    records = [Record(record_type, row) for row in rows[offset : offset + BATCH_ROWS]]
    return db.insert_records(table, records, record_type=record_type)["count_inserted"]


if job["task"] == "write":
    rows = [record.values() for offset in offsets for record in fetch(offset)]

with ThreadPoolExecutor(IN_FLIGHT) as pool:
    for _ in sys.stdin:
        start = time.perf_counter()
        if job["task"] == "iterate":
            checksum = iterate()
        else:
            checksum = sum(pool.map(read if job["task"] == "read" else write, offsets))
        print(json.dumps({"seconds": time.perf_counter() - start, "checksum": checksum, "peakBytes": 0}), flush=True)
