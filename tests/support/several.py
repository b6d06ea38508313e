"""Command lines without the cost of starting Python, which is more than most of them take.

One process imports the program, and forks a copy of itself for each list of commands.
"""

import atexit
import functools
import json
import os
import subprocess
import sys
from types import SimpleNamespace

from tests.support.launch import ENVIRONMENT, ROOT, TIMEOUT

SERVER = f"""
import contextlib, io, json, os, runpy, signal, sys
import importlib, scipy.sparse, mpi_minsmc.cli.main as main
for verb in main.VERBS:
    importlib.import_module("mpi_minsmc.cli." + verb)

def run(command):
    sys.argv[1:], out, err, status = command.split(), io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            runpy.run_module("mpi_minsmc", run_name="__main__")
        except SystemExit as stop:
            status = stop.code
    return dict(status=status, stdout=out.getvalue(), stderr=err.getvalue())

for line in sys.stdin:
    if os.fork() == 0:
        signal.alarm({TIMEOUT})
        folder, commands = json.loads(line)
        os.chdir(folder)
        sys.path[0] = folder
        with open(os.dup(1), "w") as answer:
            os.dup2(2, 1)
            print(json.dumps([run(command) for command in commands]), file=answer)
        os._exit(0)
    if status := os.wait()[1]:
        print(json.dumps(f"the process ended with {{os.waitstatus_to_exitcode(status)}}"), flush=True)
"""


@functools.cache
def _server():
    server = subprocess.Popen(
        [sys.executable, "-c", SERVER],
        cwd=ROOT,
        env=os.environ | ENVIRONMENT | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    atexit.register(server.communicate)  # it ends with its input
    return server


def several(program, *commands, statuses=None):
    """Run command lines in turn, in one new process in the program's folder."""
    server = _server()
    print(json.dumps([str(program.folder), commands]), file=server.stdin, flush=True)
    answer = json.loads(server.stdout.readline())
    assert isinstance(answer, list), f"{commands}: {answer}"
    results = [SimpleNamespace(**each) for each in answer]
    for command, done, status in zip(commands, results, statuses or [0] * len(commands), strict=True):
        assert done.status == status, f"{command}\n{done.stderr}{done.stdout}"
        assert "Traceback" not in done.stderr
    return results
