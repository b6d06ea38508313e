"""The pinned releases, and how to get at what each has left."""

import json
import re
import shutil
from functools import cached_property
from importlib import import_module

import h5py


class Release:
    """A package with cases.py, surface.py, answers.json and files/, and perhaps a manual."""

    def __init__(self, commit, package):
        self.commit, self.package = commit, package
        self.cases = import_module(f"{package}.cases")
        self.folder, self.files = self.cases.HERE, self.cases.FILES
        self.runs = self.cases.FINISHED | self.cases.IN_ROUNDS | self.cases.IMPROVING

    def __repr__(self):
        return self.commit

    @cached_property
    def surface(self):
        return import_module(f"{self.package}.surface")

    @cached_property
    def answers(self):
        path = self.folder / "answers.json"
        return json.loads(path.read_text()) if path.exists() else {}

    def blocks(self, language):
        """The code in manual.md, by the heading above it."""
        path = self.folder / "manual.md"
        pattern = rf"^## ([^\n]*)\n\n```{language}\n(.*?)```"
        return dict(re.findall(pattern, path.read_text(), re.DOTALL | re.MULTILINE)) if path.exists() else {}

    def lay_out(self, folder, name=None):
        """Copy the files to where they may be changed, and make the input of the run `name`."""
        shutil.copytree(self.files, folder, dirs_exist_ok=True)
        if name in self.cases.MADE:
            self.cases.MADE[name](folder)

    def verify_status(self, name):
        """Until the rounds are over a target is missed, but a budget is kept."""
        return int(name in self.cases.IN_ROUNDS and "--budget" not in self.runs[name])

    def is_rounded(self, name):
        return name in self.cases.ROUNDED


RELEASES = (Release("bb8dfbb", "tests.released"), Release("f4b0524", "tests.released.f4b0524"))


def each(names_of):
    """The pairs of a release and one of its names, as parameters of a test."""
    return [(release, name) for release in RELEASES for name in names_of(release)]


def oracle_in(command):
    """`verify` and `report` run an oracle only if it is named again."""
    found = re.search(r"--oracle \S+", command)
    return found[0] if found else ""


def stored(path, dataset):
    with h5py.File(path, "r", locking=False) as file:
        return file[dataset][()].tolist()


def names_in(path, group):
    """The dataset `names` of a group, or None if it has none."""
    with h5py.File(path, "r") as file:
        if "names" not in file[group]:
            return None
        return file[group]["names"][()].tobytes().decode().split("\0")[:-1]
