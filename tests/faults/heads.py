"""The rounds that etcd has held as the last, read from its history."""

import json
from base64 import b64decode, b64encode
from http.client import HTTPConnection

MARK = b"\x04>1.0"
FIRST_FIELD = b"\x08"


def round_in(head):
    """Field 1 of the message, a varint that is left out if it is 0."""
    if not head.startswith(MARK + FIRST_FIELD):
        return 0
    number = 0
    for index, byte in enumerate(head[len(MARK + FIRST_FIELD) :]):
        number |= (byte & 0x7F) << (7 * index)
        if byte < 0x80:
            break
    return number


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
