"""The imports keep to the layers of docs/architecture.md."""

import ast
import re
from dataclasses import dataclass

from tests.support.launch import ROOT

PACKAGE = ROOT / "mpi_minsmc"
TABLE = re.search(r"## Layers\n(.*?)\n## ", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)[1]
# From the top down. The table leaves out the entry points above it, and the small modules below it.
LAYERS = [
    {"__init__", "__main__"},
    *(set(re.findall(r"`(\w+)", cell)) for cell in re.findall(r"^\| (`.*?) \|", TABLE, re.MULTILINE)[1:]),
    {
        "errors",
        "arrays",
        "deferred",
        "records",
        "terminal",
        "tuning",
        "version",
        "random",
        "_random",
        "_vector",
    },
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
SOLE_IMPORTERS = {"h5py": "storage", "mpi4py": "parallel"}
OBJECTIVES = {path.parent.name for path in PACKAGE.glob("objectives/*/__init__.py")} - {
    "scaling",
    "sparse",
    "points",
}


@dataclass(frozen=True)
class Import:
    """Both sides are dotted names, each with a dot at its end."""

    importer: str
    imported: str
    for_types: bool = False


def python_imports(node, package, for_types=False):
    if isinstance(node, ast.Import):
        yield from ((alias.name, for_types) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = absolute("." * node.level + (node.module or ""), package)
        yield from ((f"{module}.{alias.name}", for_types) for alias in node.names)
    guarded = node.body if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING" else []
    for child in ast.iter_child_nodes(node):
        yield from python_imports(child, package, for_types or child in guarded)


def cython_imports(path, package):
    text = re.sub(r"#.*|\\\n", "", path.read_text())
    for module, names in re.findall(r"^\s*(?:from (\S+) )?c?import (\([^)]*\)|.*)", text, re.MULTILINE):
        for name in re.findall(r"([\w.*]+)(?: as \w+)?", names):
            yield f"{absolute(module, package)}.{name}" if module else name, False
    for included in re.findall(r"^\s*include [\"'](.*)[\"']", text, re.MULTILINE):
        yield dotted((path.parent / included).resolve()), False


def absolute(module, package):
    level = len(module) - len(module.lstrip("."))
    if not level:
        return module
    return ".".join([*package.rsplit(".", level - 1)[:1], module.lstrip(".")]).rstrip(".")


def dotted(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def all_imports():
    for path in sorted(PACKAGE.rglob("*")):
        if path.suffix == ".py":
            found = python_imports(ast.parse(path.read_text()), dotted(path.parent))
        elif path.suffix in (".pyx", ".pxd", ".pxi"):
            found = cython_imports(path, dotted(path.parent))
        else:
            continue
        yield from (Import(f"{dotted(path)}.", f"{name}.", for_types) for name, for_types in found)


IMPORTS = list(all_imports())
INTERNAL = [each for each in IMPORTS if each.imported.startswith("mpi_minsmc.")]


def part_of(name):
    """The folder or module of the package that holds this name. Anything else is of `__init__`."""
    part = name.split(".")[1]
    return part if part in DEPTH else "__init__"


def within(name, *places):
    return name.startswith(tuple(f"mpi_minsmc.{place}." for place in places))


def test_every_kind_of_import_is_seen():
    assert {
        Import("mpi_minsmc.api.solving.", "mpi4py.MPI.Intracomm.", for_types=True),
        Import("mpi_minsmc.parallel.transport.", "mpi4py.MPI."),  # inside a function
        Import("mpi_minsmc.storage.hdf5.", "h5py."),
        Import("mpi_minsmc.objectives.sparse._levels.", "mpi_minsmc.instance._rows.Rows."),  # in a .pxd
        Import("mpi_minsmc.objectives.sparse.levels.", "mpi_minsmc.instance._rows.row_of."),  # in a .pxi
        Import("mpi_minsmc.objectives.coverage._open.", "mpi_minsmc.objectives.sparse.levels."),  # included
    } <= set(IMPORTS)


def test_every_part_of_the_package_has_a_layer():
    assert {each.importer.split(".")[1] for each in IMPORTS} <= DEPTH.keys()


def test_each_layer_imports_only_from_those_below():
    assert [each for each in INTERNAL if DEPTH[part_of(each.imported)] < DEPTH[part_of(each.importer)]] == []


def test_h5py_and_mpi4py_have_one_importer_each():
    for library, part in SOLE_IMPORTERS.items():
        uses = [each for each in IMPORTS if each.imported.startswith(f"{library}.") and not each.for_types]
        assert {part_of(each.importer) for each in uses} == {part}, library


def test_the_api_does_not_import_the_command_line():
    assert [each for each in INTERNAL if within(each.imported, "cli") and within(each.importer, "api")] == []


def test_a_goal_is_reached_only_through_the_registry():
    goals = [f"goals.{path.parent.name}" for path in PACKAGE.glob("goals/*/__init__.py")]
    users = [
        each
        for goal in goals
        for each in INTERNAL
        if within(each.imported, goal) > within(each.importer, goal)
    ]
    assert {each.importer for each in users} == {"mpi_minsmc.goals.registry."}


def test_builders_do_not_import_readers():
    of_builders = [each for each in INTERNAL if within(each.importer, "inputs.builders")]
    assert [each for each in of_builders if within(each.imported, "inputs.readers")] == []


def test_an_objective_is_reached_only_through_the_registry():
    assert {"coverage", "facility", "oracle"} <= OBJECTIVES
    outsiders = [
        each
        for name in OBJECTIVES
        for each in INTERNAL
        if within(each.imported, f"objectives.{name}")
        and not within(each.importer, f"objectives.{name}", "objectives.registry")
        and not (within(each.importer, "api", "cli") and within(each.imported, "objectives.oracle.source"))
    ]
    assert outsiders == []
