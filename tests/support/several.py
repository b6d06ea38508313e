"""Many command lines for the price of one start."""

import json
from types import SimpleNamespace

SEVERAL = """
import contextlib, io, json, runpy, sys
for sys.argv[1:] in json.loads(sys.argv[1]):
    out, err, status = io.StringIO(), io.StringIO(), 0
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            runpy.run_module("mpi_minsmc", run_name="__main__")
        except SystemExit as stop:
            status = stop.code
    print(json.dumps({"status": status, "stdout": out.getvalue(), "stderr": err.getvalue()}))
"""


def several(program, *commands, statuses=None):
    """Run command lines in turn in one process, since starting Python takes longer than most of them."""
    lines = program.run(json.dumps([command.split() for command in commands]), program=["-c", SEVERAL]).stdout
    results = [SimpleNamespace(**json.loads(line)) for line in lines.splitlines()]
    for command, done, status in zip(commands, results, statuses or [0] * len(commands), strict=True):
        assert done.status == status, f"{command}\n{done.stderr}{done.stdout}"
    return results
