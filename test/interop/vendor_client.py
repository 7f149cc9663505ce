"""Uses the vendor's client through its public API, as its users do."""

import sys

from gpudb import GPUdb, GPUdbIngestor, GPUdbTable, GPUdbTableMonitor

from exchange import send, serve


def read(url, table):
    return [dict(record) for record in GPUdbTable(name=table, db=GPUdb(host=url)).get_records()]


def write(url, table, columns, rows):
    GPUdbTable(columns, table, db=GPUdb(host=url)).insert_records(rows)


def ingest(url, table, rows):
    db = GPUdb(host=url)
    record_type = GPUdbTable(name=table, db=db).get_table_type()
    ingestor = GPUdbIngestor(db, table, record_type, batch_size=20)
    ingestor.insert_records(rows)
    ingestor.flush()


def monitor(url, port, table):
    """Sends each inserted record until the input ends."""
    callback = GPUdbTableMonitor.Callback(GPUdbTableMonitor.Callback.Type.INSERT_DECODED, send)
    options = GPUdbTableMonitor.Options({"monitor_port": port})
    client = GPUdbTableMonitor.Client(GPUdb(host=url), table, [callback], options)
    client.start_monitor()
    sys.stdin.read()
    client.stop_monitor()


serve(read, write, ingest, monitor)
