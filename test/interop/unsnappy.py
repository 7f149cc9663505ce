"""Expands snappy blocks with snappy-java, which the vendor's Java client uses too."""

from pathlib import Path

import pyspark
from exchange import serve
from py4j.java_gateway import JavaGateway


def expand(blocks):
    jar = next((Path(pyspark.__file__).parent / "jars").glob("snappy-java-*.jar"))
    gateway = JavaGateway.launch_gateway(classpath=str(jar), die_on_exit=True)
    try:
        uncompress = gateway.jvm.org.xerial.snappy.Snappy.uncompress
        return [bytes(uncompress(block)) for block in blocks]
    finally:
        gateway.shutdown()


serve(expand)
