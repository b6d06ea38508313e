"""One way to read an input, with the evidence for and against it, and the choice among several."""

import shlex
from dataclasses import dataclass, replace
from typing import Any

from mpi_minsmc.errors import InputError
from mpi_minsmc.inputs.readers.options import GRAPH_OBJECTIVES, MATRIX_METRICS, PATH_METRIC, ReadOptions, flag

COVER = ("cover", "probable-cover", "hitting-set")
FACILITY = ("facility", "features")
GRAPH = GRAPH_OBJECTIVES

_MISSING = ("missing_distance", "missing_distances", "missing_distance_column")

Flags = dict[str, Any]  # fields of ReadOptions


@dataclass(frozen=True)
class Reading:
    what: str  # a description for the user
    flags: Flags  # the flags that select it and that it is read with, including a format
    objectives: tuple[str, ...]
    is_likely: bool = False  # whether there is evidence for it, beyond that it can be parsed
    proof: str = ""  # what in the input no other format explains
    doubt: str = ""  # what rules it out, unless the user gives all its flags
    fault: str = ""  # what rules it out whatever the flags
    note: str = ""  # a note for the user if it is chosen

    @property
    def format(self) -> str:
        return str(self.flags["format"])

    def with_flags(self, **flags: Any) -> "Reading":
        return replace(self, flags=self.flags | flags)

    def conflicts(self, options: ReadOptions) -> list[str]:
        """Returns the user's flags that contradict it. Others that do not apply are left to the reader."""
        name, is_graph = self.format, self.objectives == GRAPH
        metric, is_network = self.flags.get("metric"), name == "edges" and _wants_paths(options)
        has_distances = is_network or (metric != "similarity" and (name == "points" or metric is not None))
        objectives = self.objectives
        if has_distances:
            objectives = FACILITY if options.radius is None else COVER
        allows = {
            "objective": options.objective in objectives,
            "directed": is_graph,
            "probability": is_graph,
            "model": is_graph,
            "transpose": "transpose" in self.flags,
            "metric": is_network or (name == "points" and options.metric != PATH_METRIC),
            "sites": name == "points" and metric not in MATRIX_METRICS,
            "radius": has_distances,
            **dict.fromkeys(_MISSING, is_network or metric in ("distance", PATH_METRIC)),
            **dict.fromkeys(("neighbours", "approximate", "standardise"), name == "points"),
            "name_column": name in ("points", "matrix"),
            **dict.fromkeys(("demand", "demands", "share", "shares"), objectives != FACILITY),
            "list_delimiter": name == "sets",
        }
        for field in {"format", "header", "metric"} & self.flags.keys():
            allows[field] = getattr(options, field) == self.flags[field]
        return [field for field in options.given() if not allows.get(field, True)]

    def is_selected(self, options: ReadOptions) -> bool:
        """Whether the user gave all its flags. This assumes that it has no conflicts."""
        return self.flags.keys() <= set(options.given())

    def applied(self, options: ReadOptions) -> ReadOptions:
        given = options.given()
        return replace(options, **{name: value for name, value in self.flags.items() if name not in given})

    def hint(self, options: ReadOptions) -> str:
        """Returns a line for a refusal, with the flags to add. They follow the user's, and override them."""
        conflicts = self.conflicts(options)
        flags = self.flags | ({"objective": self.objectives[0]} if "objective" in conflicts else {})
        kept = set(options.given()) - set(conflicts) - {"format"}
        written = [
            flag(name) if value is True else f"{flag(name)} {shlex.quote(str(value))}"
            for name, value in flags.items()
            if name not in kept
        ]
        dropped = [flag(name) for name in conflicts if name not in flags]
        return (
            self.what + (f" (leave out {', '.join(dropped)})" if dropped else "") + ": " + " ".join(written)
        )


def choose(path: str, readings: list[Reading], options: ReadOptions) -> Reading | None:
    """Returns the one reading that is left, or raises InputError with the choices.

    Returns None if the user names a format that has no reading here.
    """
    fitting = [reading for reading in readings if not reading.conflicts(options)]
    sound = [reading for reading in fitting if not reading.fault]
    if selected := [reading for reading in sound if reading.is_selected(options)]:
        return max(selected, key=lambda reading: len(reading.flags))
    # A doubt about a likely reading does not let an unlikely one win.
    left = [reading for reading in _likeliest(sound) if not reading.doubt]
    if len(left) == 1:
        return left[0]
    if left:
        raise _refusal(f"{path}: could be several formats or problems", left, options)
    others = [reading for reading in readings if reading not in fitting and not reading.fault]
    others = _likeliest([reading for reading in others if not reading.doubt]) or _likeliest(others)
    if fitting:
        first = _likeliest(fitting)[0]
        others = [reading for reading in others if reading.is_likely or not sound]
        raise _refusal(f"{path}: {first.fault or first.doubt}", others + _likeliest(sound), options)
    if options.format:
        if proof := next((reading.proof for reading in others if reading.proof), None):
            raise _refusal(f"{path}: {proof}", others, options)
        return None
    if not others:
        raise InputError(f"{path}: cannot tell the format from the content; name it with --format")
    named = flag(conflict := others[0].conflicts(options)[0])
    named += f" {options.objective}" if conflict == "objective" else ""
    raise _refusal(f"{path}: {named} does not apply to what it holds", others, options)


def _likeliest(readings: list[Reading]) -> list[Reading]:
    """Returns the likely readings, or all of them if none is likely."""
    return [reading for reading in readings if reading.is_likely] or readings


def _refusal(cause: str, readings: list[Reading], options: ReadOptions) -> InputError:
    if not readings:
        return InputError(cause)
    hints = "".join(f"\n  {reading.hint(options)}" for reading in readings)
    return InputError(f"{cause}. Add the flags of what it is:{hints}")


def unlikely(readings: list[Reading], *formats: str) -> list[Reading]:
    """Returns the readings, with those of these formats (or all, if none is named) marked unlikely."""
    return [
        replace(each, is_likely=False) if not formats or each.format in formats else each for each in readings
    ]


def doubted(readings: list[Reading], doubt: str) -> list[Reading]:
    return [replace(reading, doubt=doubt) for reading in readings]


def any_likely(readings: list[Reading], *formats: str) -> bool:
    return any(each.is_likely and each.format in formats for each in readings)


def wants_graph(options: ReadOptions) -> bool:
    return (
        options.objective in GRAPH
        or options.directed
        or options.probability is not None
        or _wants_paths(options)
    )


def wants_cover(options: ReadOptions) -> bool:
    return options.objective in COVER and options.radius is None


def wants_facility(options: ReadOptions) -> bool:
    is_asked = options.metric or options.neighbours or options.standardise or options.sites
    return (options.objective in FACILITY or bool(is_asked) or wants_distances(options)) and not _wants_paths(
        options
    )


def wants_distances(options: ReadOptions) -> bool:
    """Whether the flags call for distances, and do not say that these are between points."""
    if options.metric is not None:
        return options.metric == "distance"
    return not options.sites and bool({"radius", *_MISSING} & set(options.given()))


def _wants_paths(options: ReadOptions) -> bool:
    return options.metric == PATH_METRIC or (options.format, options.metric) == ("edges", "distance")
