"""Running the recipes of a release's manual."""

import os
import shutil
import subprocess

from tests.support.launch import ENVIRONMENT, finish


def run_recipe(release, name, folder):
    """Run it by a shell, as it is written, in an empty folder. Returns what it printed."""
    shutil.copytree(release.files / "data", folder / "data")
    for carried in release.cases.CARRIED.get(name, ()):
        shutil.copy(release.files / carried, folder)
    process = subprocess.Popen(
        ["bash", "-e", "-o", "pipefail", "-c", release.blocks("sh")[name]],
        cwd=folder,
        env=os.environ | ENVIRONMENT,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    done = finish(process)
    assert done.returncode == 0, done.stderr + done.stdout
    return done.stdout


def files_in(folder):
    return sorted(path.name for path in folder.iterdir() if path.is_file())
