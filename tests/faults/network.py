"""A network namespace for each node, inside one that this process has to itself."""

import os
import subprocess
import sys

HUB = "10.77.0.1"
INSIDE = "PASTDB_FAULTS_INSIDE"


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def isolate():
    """Re-executes this program in new namespaces, which vanish when it ends."""
    if INSIDE not in os.environ:
        as_root = [] if os.geteuid() == 0 else ["--map-root-user"]
        command = ["unshare", "--net", "--mount", *as_root, *sys.orig_argv]
        os.execvpe(
            "unshare",
            command,
            {**os.environ, INSIDE: "1", "PATH": os.environ["PATH"] + ":/usr/sbin"},
        )
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)
    ip("link set lo up")
    ip("link add hub type bridge")
    ip(f"address add {HUB}/24 dev hub")
    ip("link set hub up")


def add_host(number):
    """Returns the node's address, and the command prefix that runs a program there."""
    host = f"10.77.0.{10 + number}"
    ip(f"netns add {host}")
    ip(f"link add port{number} type veth peer name wire netns {host}")
    ip(f"link set port{number} master hub up")
    ip(f"-n {host} address add {host}/24 dev wire")
    for device in ("wire", "lo"):
        ip(f"-n {host} link set {device} up")
    return host, on(host)


def on(host):
    return [] if host == HUB else ["ip", "netns", "exec", host]


def cut(host, rule):
    """Drops the packets that come to `host` and match an nftables `rule`."""
    chain = f"chain in {{\ntype filter hook input priority 0;\niifname != lo {rule} drop\n}}"
    table = f"table ip cut {{\n{chain}\n}}\n"
    subprocess.run([*on(host), "nft", "-f", "-"], check=True, input=table, text=True)


def heal(host):
    subprocess.run([*on(host), "nft", "flush", "ruleset"], check=True)


def is_sending(host, port):
    """Whether `host` has unacknowledged bytes for `port`."""
    sockets = subprocess.check_output([*on(host), "ss", "-Htn", f"dport = :{port}"], text=True)
    return any(line.split()[2] != "0" for line in sockets.splitlines())
