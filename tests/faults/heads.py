"""The rounds that etcd has held as the last, read from its history."""

import json
from base64 import b64decode, b64encode
from http.client import HTTPConnection


def round_in(head):
    """Its first member, a zigzag varint."""
    number = 0
    for index, byte in enumerate(head):
        number |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            break
    return number // 2


def rounds_newest_first(cluster):
    etcd = HTTPConnection(cluster.etcd_host, cluster.etcd_port)
    request = {"key": b64encode(b"/pastdb/default/head").decode()}
    while True:
        etcd.request("POST", "/v3/kv/range", json.dumps(request))
        (record,) = json.load(etcd.getresponse())["kvs"]
        yield round_in(b64decode(record["value"]))
        if record["version"] == "1":
            return
        request["revision"] = int(record["mod_revision"]) - 1
