"""Which files a Marxan project has: those that its input.dat names, or else those with the usual names."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.builders.checks import quoted
from mpi_minsmc.inputs.readers.text import Text

# For each parameter that names a file, these are the usual names without extension, the preferred first.
USUAL_NAMES = {
    "PUNAME": ("pu",),
    "SPECNAME": ("spec", "species", "feat"),
    "PUVSPRNAME": ("puvspr", "puvspr2", "puvsp", "puvfeat", "puorder"),
    "MATRIXSPORDERNAME": ("puvspr_sporder", "puvsp_sporder", "sporder"),
    "BLOCKDEFNAME": ("blockdef",),
    "BOUNDNAME": ("bound", "boundary"),
    "ZONESNAME": ("zones",),
}
_EXTENSIONS = [end + packed for packed in ("", ".gz") for end in (".dat", ".csv", ".txt")]
_NUMBERS = ("BLM", "COSTTHRESH")
_SYNONYMS = {"CM": "BLM", "CONNECTIONNAME": "BOUNDNAME"}
_PARAMETER = re.compile(r"[ \t]*([A-Za-z]+)[ \t]+(\S.*?)\s*")
_FILE_PARAMETER = re.compile(r"[ \t]*(INPUTDIR|PUNAME|SPECNAME|PUVSPRNAME)[ \t]+[^ \t]")


@dataclass(frozen=True, kw_only=True)
class Project:
    units: str  # this and the next three are paths
    species: str
    amounts: str
    blocks: str | None
    boundary: str | None  # a file's name; it is never read
    numbers: dict[str, float] = field(default_factory=dict)  # BLM and COSTTHRESH, where input.dat has them
    notes: list[str] = field(default_factory=list)


def recognise(text: Text) -> bool:
    """Whether it is an input.dat."""
    return len({found[1] for line in text.sample if (found := _FILE_PARAMETER.match(line))}) > 1


def first_file(folder: str) -> str | None:
    """Returns the folder's input.dat or else its pu.dat, or None if it is not a Marxan project."""
    parameters = _entry(folder, "input.dat")
    with suppress(InputError):
        if parameters and recognise(Text(parameters)):
            return parameters
    for place in filter(None, (folder, _entry(folder, "input"))):
        found = _usual_files(place)
        if len(found.keys() & {"PUNAME", "SPECNAME", "PUVSPRNAME", "MATRIXSPORDERNAME"}) > 1:
            return parameters or next(iter(found.values()))
    return None


def files_read(given: Sequence[str]) -> list[str]:
    """Returns the same paths, with a Marxan project replaced by its own files."""
    if len(given) != 1 or not (os.path.isdir(given[0]) or given[0].lower().endswith(".dat")):
        return list(given)
    with suppress(InputError):
        if path := first_file(given[0]) if os.path.isdir(given[0]) else given[0]:
            project = find_project(Text(path)) if os.path.isfile(path) else None
            if project is not None:
                return [
                    *filter(None, (path, project.units, project.species, project.amounts, project.blocks))
                ]
    return list(given)


def find_project(text: Text) -> Project:
    """Returns the project of an input.dat, or of one of the files with a usual name."""
    if recognise(text) or (os.path.basename(text.path).lower() == "input.dat" and _parameters(text)):
        return _named_project(text)
    folder = os.path.dirname(text.path)
    found = _usual_files(folder)
    if os.path.basename(text.path) not in map(os.path.basename, found.values()):
        raise InputError(
            f"{text.path}: is not Marxan's input.dat, which names its files after INPUTDIR, PUNAME, SPECNAME "
            "and PUVSPRNAME; give that, or the folder that has pu.dat, spec.dat and puvspr.dat"
        )
    boundary = found.get("BOUNDNAME")
    return _project(folder or os.curdir, found, boundary and os.path.basename(boundary), {}, [])


def _named_project(text: Text) -> Project:
    given = _parameters(text)
    if "ZONESNAME" in given:
        raise _has_zones(f"{text.path}: line {given['ZONESNAME'][0]}")
    notes: list[str] = []
    folder = _input_folder(text, given, notes)
    usual = _usual_files(folder)
    found: dict[str, str] = {key: usual[key] for key in ("PUNAME", "SPECNAME", "PUVSPRNAME") if key in usual}
    for key in ("PUNAME", "SPECNAME", "PUVSPRNAME", "MATRIXSPORDERNAME", "BLOCKDEFNAME"):
        # The file in order of species has the same rows as the one in order of units.
        if key in given and not (key == "MATRIXSPORDERNAME" and "PUVSPRNAME" in given):
            line, name = given[key]
            if (path := _located(folder, _steps(name))) is None:
                raise text.error(line, f"there is no file {quoted(name)} in {folder or os.curdir}")
            found[key] = path
    numbers = {key: _number(text, key, *given[key]) for key in _NUMBERS if key in given}
    return _project(folder or os.curdir, found, given.get("BOUNDNAME", (0, None))[1], numbers, notes)


def _project(
    folder: str, found: dict[str, str], boundary: str | None, numbers: dict[str, float], notes: list[str]
) -> Project:
    if "ZONESNAME" in found:
        raise _has_zones(found["ZONESNAME"])
    if "MATRIXSPORDERNAME" in found:
        found.setdefault("PUVSPRNAME", found["MATRIXSPORDERNAME"])
    for key in ("PUNAME", "SPECNAME", "PUVSPRNAME"):
        if key not in found:
            raise InputError(
                f"{folder}: has no {USUAL_NAMES[key][0]}.dat; if Marxan's file has another name, "
                f"give an input.dat that has it after {key}"
            )
    return Project(
        units=found["PUNAME"],
        species=found["SPECNAME"],
        amounts=found["PUVSPRNAME"],
        blocks=found.get("BLOCKDEFNAME"),
        boundary=boundary,
        numbers=numbers,
        notes=notes,
    )


def _has_zones(place: str) -> InputError:
    return InputError(
        f"{place}: this is Marxan with Zones, which is no cover: here a unit is picked or is not"
    )


def _parameters(text: Text) -> dict[str, tuple[int, str]]:
    """Returns each parameter's line and value. As in Marxan, the last one counts, and NULL means none."""
    given = {}
    for line, content in enumerate(text.lines(), 1):
        if (found := _PARAMETER.fullmatch(content)) and found[1].isupper():
            given[_SYNONYMS.get(found[1], found[1])] = line, found[2].strip('"')
    return {key: each for key, each in given.items() if each[1] != "NULL"}


def _number(text: Text, key: str, line: int, value: str) -> float:
    try:
        return float(value.replace(",", ".").partition(" ")[0])
    except ValueError:
        raise text.error(line, f"expected a number after {key}, found {quoted(value)}") from None


def _input_folder(text: Text, given: dict[str, tuple[int, str]], notes: list[str]) -> str:
    """Returns the input folder. A moved project still names its old path, so its suffixes are tried too."""
    home, (line, written) = os.path.dirname(text.path), given.get("INPUTDIR", (0, "input"))
    steps = _steps(written)
    if (folder := _located(home, steps)) is not None:
        return folder
    is_absolute = re.match(r"[/\\~]|[A-Za-z]:", written) is not None
    units = _steps(given.get("PUNAME", (0, "pu.dat"))[1])
    for start in range(1 if is_absolute else len(steps), len(steps) + 1):
        if (folder := _located(home, steps[start:])) is not None and _located(folder, units):
            if line:
                notes.append(f"there is no folder {written}, so the files are those in {folder or os.curdir}")
            return folder
    if not line:
        raise InputError(f"{text.path}: has no INPUTDIR, and its files are neither beside it nor in input")
    raise text.error(line, f"there is no folder {quoted(written)}, and its files are not beside this one")


def _steps(written: str) -> list[str]:
    """Returns the components of a path, as Windows or Unix writes it."""
    steps = [step for step in re.split(r"[/\\]", written) if step not in ("", os.curdir)]
    return [os.sep, *steps] if written.startswith("/") else steps


def _located(folder: str, steps: list[str]) -> str | None:
    for step in steps:
        if (entry := _entry(folder, step)) is None:
            return None
        folder = entry
    return folder


def _entry(folder: str, name: str) -> str | None:
    """Returns the path of this name or, as on Windows, of the one that differs only in letter case."""
    if os.path.exists(path := os.path.join(folder, name)):
        return path
    alike = [each for each in _listed(folder) if each.casefold() == name.casefold()]
    if len(alike) > 1:
        raise InputError(f"{folder or os.curdir}: {name} could be {alike[0]} or {alike[1]}; remove one")
    return os.path.join(folder, alike[0]) if alike else None


def _listed(folder: str) -> list[str]:
    try:
        return sorted(os.listdir(folder or os.curdir))
    except OSError:
        return []


def _usual_files(folder: str) -> dict[str, str]:
    present, found = {name.casefold() for name in _listed(folder)}, {}
    for key, stems in USUAL_NAMES.items():
        names = [stem + end for end in _EXTENSIONS for stem in stems if stem + end in present]
        if names and (path := _entry(folder, names[0])):
            found[key] = path
    return found
