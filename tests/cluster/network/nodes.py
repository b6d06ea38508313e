"""Two nodes on this machine: network namespaces that have only a loopback and one end of a veth pair.

Each has its own host name and shared memory. The namespaces have no names, so they and the pair are gone
once their last process is.
"""

import json
import os
import signal
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from tests.cluster.waiting import wait_for
from tests.support.launch import TIMEOUT

DEVICE = "wire"
ADDRESSES = "192.0.2.1", "192.0.2.2"  # reserved for examples
OVER_TCP = {"UCX_TLS": "tcp,self", "UCX_NET_DEVICES": DEVICE, "FI_PROVIDER": "tcp", "FI_TCP_IFACE": DEVICE}
# UCX looks for devices in /sys, which shows those of the namespace that mounted it.
HOLD = 'hostname "$1" && mount -t sysfs sysfs /sys && mount -t tmpfs tmpfs /dev/shm && echo ready && exec cat'
ENTER = 'exec nsenter --target "$0" --net --uts --mount env --chdir="$PWD" "$@"'
# mpirun calls this in place of ssh, with options, a host and a command line.
REMOTE_SHELL = """#!/bin/sh
while [ "${{1#-}}" != "$1" ]; do shift; done
case $1 in {cases} *) exit 255 ;; esac
shift
exec nsenter --target "$target" --net --uts --mount sh -c "$*"
"""


class Node:
    def __init__(self, stack, name, address):
        # The holder ends with its input, even if this process is killed.
        self.holder = stack.enter_context(
            subprocess.Popen(
                ["unshare", "--net", "--uts", "--mount", "sh", "-c", HOLD, "sh", name],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
        )
        assert self.holder.stdout.readline() == "ready\n", "a namespace cannot be made here"
        self.address, self.namespace = address, os.readlink(f"/proc/{self.holder.pid}/ns/net")
        assert self.namespace != os.readlink("/proc/self/ns/net")
        self.enter = ["sh", "-c", ENTER, str(self.holder.pid)]
        stack.callback(self._end_processes)

    def ip(self, *arguments):
        command = [*self.enter, "ip", *map(str, arguments)]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, timeout=TIMEOUT).stdout

    def is_up(self):
        return json.loads(self.ip("-json", "link", "show", DEVICE))[0]["operstate"] == "UP"

    def bytes_sent(self):
        return json.loads(self.ip("-json", "-stats", "link", "show", DEVICE))[0]["stats64"]["tx"]["bytes"]

    def processes(self):
        """The ids of those in this node, all of which the test has started. The holder is left out."""
        found = []
        for path in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                if os.readlink(path / "ns/net") == self.namespace:
                    found.append(int(path.name))
        return [pid for pid in found if pid != self.holder.pid]

    def ranks(self):
        """The ids of the processes here that are ranks."""
        found = []
        for pid in self.processes():
            with suppress(OSError):
                if b"\0PMI_RANK=" in b"\0" + Path(f"/proc/{pid}/environ").read_bytes():
                    found.append(pid)
        return found

    def _end_processes(self):
        for pid in self.processes():
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        wait_for(lambda: not self.processes(), "the end of the node's processes")


class Network:
    def __init__(self, stack, folder):
        self.nodes = [Node(stack, f"node{number}", address) for number, address in enumerate(ADDRESSES)]
        first, second = self.nodes
        first.ip("link", "add", DEVICE, "type", "veth", "peer", "name", DEVICE, "netns", second.holder.pid)
        for node in self.nodes:
            node.ip("address", "add", f"{node.address}/24", "dev", DEVICE)
            node.ip("link", "set", "lo", "up")
            node.ip("link", "set", DEVICE, "up")
        # A link is not running as soon as it is set up, and UCX passes over one that is not.
        wait_for(lambda: first.is_up() and second.is_up(), "the link")
        cases = " ".join(f"{node.address}) target={node.holder.pid} ;;" for node in self.nodes)
        self._shell = folder / "remote-shell"
        self._shell.write_text(REMOTE_SHELL.format(cases=cases))
        self._shell.chmod(0o755)

    def launching(self, *nodes):
        """The options of Program for a job with a rank on each of these nodes, in this order."""
        hosts = ",".join(node.address for node in nodes)
        mpirun = ["mpirun", "-launcher", "ssh", "-launcher-exec", str(self._shell), "-iface", DEVICE]
        return {
            "launcher": [*nodes[0].enter, *mpirun, "-hosts", hosts, "-n", str(len(nodes))],
            "env": OVER_TCP,
        }


@contextmanager
def two_nodes(folder):
    with ExitStack() as stack:
        yield Network(stack, folder)
