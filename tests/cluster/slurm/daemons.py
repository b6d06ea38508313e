"""A Slurm cluster of two nodes on this machine, apart from any other.

It lives in a network namespace that has only a loopback device. Each node has a mount namespace, in which
`local_disk` is a folder that the other node cannot see.
"""

import os
import re
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.cluster.waiting import wait_for
from tests.support.launch import ENVIRONMENT, ROOT, TIMEOUT

NODES = ("n0", "n1")
CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1024
SchedulerParameters=sched_interval=1,sched_min_interval=0,batch_sched_delay=0
KillWait=5
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/sorter-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
NodeName=n0 NodeHostname=localhost NodeAddr=127.0.0.1 Port=7001 CPUs=32 RealMemory=131072
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=7002 CPUs=32 RealMemory=131072
PartitionName=all Nodes=ALL Default=YES
"""
# Slurm's name look-ups fail on a machine whose only address is 127.0.0.1.
LOOPBACK = 'ip link set lo up && ip address add 127.0.0.2/8 dev lo && exec "$@"'
OWN_DISK = 'mount --bind "$1" "$2" && shift 2 && exec "$@"'


class Slurm:
    def __init__(self, folder):
        self.folder, self.local_disk = folder, folder / "local disk"
        self.disks = [folder / f"disk-{node}" for node in NODES]
        foreign = ("SLURM", "SBATCH", "SALLOC", "SRUN")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.environment |= ENVIRONMENT | {"SLURM_CONF": str(folder / "slurm.conf")}
        self.environment["PATH"] += os.pathsep + "/usr/sbin"
        self.environment["OMPI_MCA_btl_tcp_if_include"] = "lo"  # which Open MPI leaves out by default
        self.enter = []

    def start(self, stack):
        folder = self.folder
        folder.chmod(0o755)
        (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        munged = [
            "munged",
            "--foreground",
            *(f"--{flag}={folder}/munge.{end}" for flag, end in files.items()),
        ]
        first = self._daemon(stack, "munged", "unshare", "--net", "sh", "-c", LOOPBACK, "sh", *munged)
        wait_for(lambda: (folder / "munge.socket").exists() or first.poll() is not None, "munged")
        assert first.poll() is None, (folder / "munged.log").read_text()
        self.enter = ["nsenter", f"--net=/proc/{first.pid}/ns/net"]
        self._daemon(stack, "slurmctld", "slurmctld", "-D")
        self.local_disk.mkdir()
        for node, disk in zip(NODES, self.disks, strict=True):
            disk.mkdir()
            mounted = "unshare", "--mount", "sh", "-c", OWN_DISK, "sh", disk, self.local_disk
            self._daemon(stack, node, *mounted, "slurmd", "-D", "-N", node)
        wait_for(lambda: self.run("sinfo", "-hNo", "%t").stdout.split() == ["idle"] * len(NODES), "the nodes")

    def run(self, *command, cwd=None, env=None):
        return subprocess.run(
            [*self.enter, *map(str, command)],
            cwd=cwd,
            env=self.environment | (env or {}),
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=TIMEOUT,
        )

    def output(self, *command, **options):
        done = self.run(*command, **options)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def submit(self, name, *arguments, cwd, options=("--ntasks=2",), **site):
        """Submit a copy of a job script with these site lines changed. Returns the job's id."""
        head, end, body = (ROOT / "jobscripts" / name).read_text().partition("# ---- End of the site lines")
        for variable, value in ({"python": f'"{sys.executable}"'} | site).items():
            head, count = re.subn(f"(?m)^{variable}=.*", f"{variable}={value}", head)
            assert count == 1, f"{name} has no site line for {variable}"
        (cwd / name).write_text(head + end + body)
        return self.output("sbatch", "--parsable", *options, name, *arguments, cwd=cwd)

    def ended(self, job, seconds=TIMEOUT):
        """Once the job has left the queue: its state, exit status and number of restarts."""
        wait_for(lambda: not self.output("squeue", "-hj", job), f"the end of job {job}", seconds)
        facts = dict(re.findall(r"(\w+)=(\S*)", self.output("scontrol", "show", "job", job)))
        return facts["JobState"], int(facts["ExitCode"].split(":")[0]), int(facts["Restarts"])

    def process_of_rank(self, job, rank):
        """The id of the process that is this rank of the job's first step, with one rank a node."""
        listing = self.output("scontrol", "listpids", f"{job}.0", NODES[rank])
        (pid,) = (row[0] for row in map(str.split, listing.splitlines()) if row[-1] == str(rank))
        return int(pid)

    def cancel_all(self):
        self.output("scancel", "--partition=all")
        wait_for(lambda: not self.output("squeue", "-h"), "an empty queue")

    def _daemon(self, stack, name, *command):
        with open(self.folder / f"{name}.log", "w") as log:
            process = subprocess.Popen(
                [*self.enter, *command],
                cwd=self.folder,
                env=self.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        stack.callback(_stop, process)
        return process


def _stop(process):
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextmanager
def running_slurm():
    # Not under pytest's folder: munged wants a socket that all can reach, and sockets need short paths.
    with TemporaryDirectory(prefix="slurm-") as folder, ExitStack() as stack:
        slurm = Slurm(Path(folder))
        try:
            slurm.start(stack)
            yield slurm
        except TimeoutError as error:
            error.add_note("\n".join(log.read_text() for log in slurm.folder.glob("*.log")))
            raise
