"""The map of one run, drawn from the coordinates alone."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox

from mpi_minsmc.arrays import Columns, Floats
from mpi_minsmc.inputs.builders.metrics import EARTH_RADIUS
from mpi_minsmc.report.plotting import GREY, INK, SHORT, legend
from mpi_minsmc.report.runs import ReportedRun, cut, printable

NAMED = 30  # the most picks that are labelled with their names
CIRCLED, JOINED = 2000, 5000  # the most picks that get circles, and items that get a line to their pick
AS_VECTORS = 300  # marks of one kind; more are drawn as an image, which keeps the page small
PALE = "#aab3bd"


def has_map(run: ReportedRun) -> bool:
    answer = run.record.answer
    tables = (answer.picks, answer.map_items, answer.map_elements) if answer else ()
    return any(np.isfinite(table["x"] + table["y"]).any() for table in tables if "x" in table)


def draw_map(axes: Axes, runs: list[ReportedRun]) -> None:
    run, answer = runs[0], runs[0].record.answer
    assert answer is not None
    tables = answer.picks, answer.map_items, answer.map_elements
    picks, items, others = map(_points, tables)
    if answer.in_degrees:
        _unwrap([picks, items, others])
    owned = np.arange(len(picks)) < len(run.record.included)
    covered = answer.map_items.get("covered", np.zeros(0, np.bool_))
    excluded = answer.map_elements.get("excluded", np.zeros(0, np.bool_))

    look: dict[str, Any]
    if answer.radius and len(picks) <= CIRCLED:
        rims = _circles(picks, answer.radius, answer.in_degrees)
        look = {"facecolors": [(run.colour, 0.08)], "edgecolors": [(run.colour, 0.4)], "linewidths": 0.6}
        axes.add_collection(PolyCollection(list(rims), rasterized=len(rims) > AS_VECTORS // 10, **look))
    if len(picks) and "demand" not in answer.items and 0 < len(items) <= JOINED:
        served = answer.map_items["pick"] >= 0
        lines = np.stack([items[served], picks[answer.map_items["pick"][served]]], axis=1)
        look = {"colors": run.colour, "alpha": 0.3, "linewidths": 0.6, "rasterized": len(lines) > AS_VECTORS}
        axes.add_collection(LineCollection(list(lines), **look))

    small = float(np.clip(150 / math.sqrt(len(items) + len(others) + 1), 1.2, 4.5))
    large = float(np.clip(60 / math.sqrt(len(picks) + 1), small, 8))
    rim = {"mec": "white", "mew": 0.7} if large > 4 else {"mew": 0}
    hollow = {"marker": "s", "color": PALE, "mfc": "white", "mew": 0.9, "markersize": small + 1}
    dot = {"marker": "o", "markersize": small, "mew": 0}
    layers: dict[str, tuple[Floats, dict[str, Any]]] = {
        "covered" if "demand" in answer.items else "served": (items[covered], dot | {"color": "#7d8894"}),
        "not picked": (others[~excluded], hollow if len(items) else dot | {"color": "#c9d0d7"}),
        "excluded": (others[excluded], {"marker": "x", "color": GREY, "markersize": small, "mew": small / 5}),
        "uncovered": (items[~covered], dot | {"color": SHORT, "marker": "v", "markersize": small * 1.3}),
        "owned already": (picks[owned], {"marker": "s", "color": INK, "markersize": large * 0.9} | rim),
        "picked": (picks[~owned], {"marker": "o", "color": run.colour, "markersize": large} | rim),
    }
    layers = {name: layer for name, layer in layers.items() if len(layer[0])}
    for points, look in layers.values():
        axes.plot(*points.T, linestyle="", rasterized=len(points) > AS_VECTORS, **look)
    _frame(axes, np.concatenate([picks, items, others]), answer.in_degrees)
    legend(axes, {name: look | {"markersize": 6} for name, (_, look) in reversed(layers.items())})
    if 0 < len(picks) <= NAMED:
        _name(axes, picks, run.record.names)


def _points(table: Columns) -> Floats:
    return np.column_stack([table["x"], table["y"]]).astype(np.float64) if "x" in table else np.zeros((0, 2))


def _unwrap(sets: list[Floats]) -> None:
    """Cut the globe at the widest gap between longitudes, so that a place on the date line stays whole."""
    east = np.concatenate([points[:, 0] for points in sets])
    east = np.sort((east[np.isfinite(east)] + 180) % 360 - 180)
    gaps = np.diff(east, prepend=east[-1] - 360)
    west = east[gaps.argmax()] - 1e-6 if gaps.max() > max(60, gaps[0]) else -180
    for points in sets:
        points[:, 0] = (points[:, 0] - west) % 360 + west


def _circles(centres: Floats, radius: float, in_degrees: bool) -> Floats:
    """Returns the outline of the circle around each centre, as a row of points."""
    turn, x, y = np.linspace(0, 2 * math.pi, 73), centres[:, :1], centres[:, 1:]
    if not in_degrees:
        return np.stack([x + radius * np.sin(turn), y + radius * np.cos(turn)], axis=2)
    arc, north = radius / EARTH_RADIUS, np.radians(y)
    sine = np.clip(np.sin(north) * math.cos(arc) + np.cos(north) * math.sin(arc) * np.cos(turn), -1, 1)
    east = np.arctan2(np.sin(turn) * math.sin(arc) * np.cos(north), math.cos(arc) - np.sin(north) * sine)
    return np.stack([x + np.degrees(east), np.degrees(np.arcsin(sine))], axis=2)


def _frame(axes: Axes, points: Floats, in_degrees: bool) -> None:
    points = points[np.isfinite(points).all(axis=1)]
    width, height = np.ptp(points, axis=0)
    if in_degrees:
        middle = (points[:, 1].min() + points[:, 1].max()) / 2
        axes.set_aspect(1 / max(0.1, math.cos(math.radians(middle))), adjustable="datalim")
        axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: _degrees((x + 180) % 360 - 180, "WE")))
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: _degrees(y, "SN") if abs(y) <= 90 else ""))
    else:
        if width < 50 * height and height < 50 * width:  # otherwise the axes probably differ in unit
            axes.set_aspect(1, adjustable="datalim")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda number, _: f"{number:,.10g}"))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.tick_params(labelsize=8)
    axes.margins(0.06)
    axes.autoscale_view()


def _degrees(angle: float, sides: str) -> str:
    angle = round(angle, 8)
    return f"{abs(angle):.9g}°{sides[int(angle > 0)] if angle % 180 else ''}"


def _name(axes: Axes, points: Floats, names: list[Any]) -> None:
    """Label each point on the first side that is free. If none is, its name is left out."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    taken = [Bbox.from_bounds(x - 4, y - 4, 8, 8) for x, y in axes.transData.transform(points)]
    backing = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.7, "linewidth": 0}
    sides = [
        (6, 0, "left", "center"),
        (-6, 0, "right", "center"),
        (0, 6, "center", "bottom"),
        (0, -6, "center", "top"),
    ]
    for (x, y), name in zip(points.tolist(), names, strict=True):
        text = cut(printable(str(name)), 22)
        for right, up, across, down in sides if math.isfinite(x + y) else []:
            label = axes.annotate(text, (x, y), (right, up), textcoords="offset points", ha=across, va=down)
            label.set(size=8, bbox=backing, in_layout=False)
            box = label.get_window_extent()
            if not box.count_overlaps(taken) and all(
                axes.bbox.contains(*corner) for corner in box.get_points()
            ):
                taken.append(box)
                break
            label.remove()
