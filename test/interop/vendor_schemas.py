"""Answers from the Avro schemas and the decoder that the vendor's client ships. No server is used."""

import json
import re
from io import BytesIO

from gpudb import GPUdb, GPUdbRecordType
from gpudb.packages.avro import io, schema

from exchange import serve

# The constructor would connect.
client = GPUdb.__new__(GPUdb)
client.load_gpudb_schemas()


def decode_whole(schema_text, data):
    stream = BytesIO(data)
    value = io.DatumReader(schema.parse(schema_text)).read(io.BinaryDecoder(stream))
    if stream.tell() != len(data):
        raise ValueError(f"{len(data) - stream.tell()} bytes are left after {value}")
    return value


def requests(calls):
    return [decode_whole(client.gpudb_schemas[path]["REQ_SCHEMA_STR"], body) for path, body in calls]


def replies(messages):
    def encode(path, message):
        stream = BytesIO()
        writer = io.DatumWriter(schema.parse(client.gpudb_schemas[path]["RSP_SCHEMA_STR"]))
        writer.write(message, io.BinaryEncoder(stream))
        return stream.getvalue()

    return [encode(path, message) for path, message in messages]


def records(columns, encoded):
    definition = GPUdbRecordType(columns).schema_string
    return [decode_whole(definition, record) for record in encoded]


def record_type(columns):
    made = GPUdbRecordType(columns)
    return {"definition": json.loads(made.schema_string), "properties": made.column_properties}


def endpoints():
    found = {}
    for path, schemas in client.gpudb_schemas.items():
        if "REQ_SCHEMA_STR" not in schemas:
            continue
        request = json.loads(schemas["REQ_SCHEMA_STR"])
        method = getattr(GPUdb, request["name"].removesuffix("_request"), None)
        found[path] = {
            "request": request,
            "response": json.loads(schemas["RSP_SCHEMA_STR"]),
            # Option keys are listed nowhere but in the method's manual, in bold.
            "keywords": re.findall(r"\* \*\*(\w+)\*\*", method.__doc__ or ""),
        }
    return found


serve(requests, replies, records, record_type, endpoints)
