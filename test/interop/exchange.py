"""Talks to python.ts in lines of JSON. Values that JSON would change travel tagged, as text."""

import json
import sys
from collections.abc import Mapping

READERS = {"$int": int, "$float": float, "$bytes": bytes.fromhex}


def untag(item):
    key = next(iter(item), None)
    return READERS[key](item[key]) if key in READERS else item


def tag(value):
    if isinstance(value, Mapping):
        return {key: tag(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [tag(item) for item in value]
    if isinstance(value, bytes):
        return {"$bytes": value.hex()}
    if isinstance(value, float):
        return {"$float": json.dumps(value)}
    return {"$int": str(value)} if type(value) is int else value


def send(value):
    print(json.dumps(tag(value)), flush=True)


def serve(*commands):
    """Runs the command that is named on the command line, on the arguments in the first line."""
    command = {each.__name__: each for each in commands}[sys.argv[1]]
    send(command(**json.loads(sys.stdin.buffer.readline(), object_hook=untag)))
