"""The styles in which a plain cover of equal costs is searched. No one of them suits every kind of instance.

A step raises a weight by little, so light weights make a search restless and heavy ones make it patient. A
restless search can melt a good cover and find one of another pattern, as in codes, hypercubes and
reductions from satisfiability. A patient one does best on random graphs.
"""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Style:
    """The first five fields are the arguments of `Weighting.swaps`."""

    in_pairs: bool
    checks: bool = False
    on_drop: bool
    roams: bool = True
    rise: int = 1
    # The items' first weight, or less if the search is short. With None the prices set the weights, and
    # narrow the region to the promising elements.
    weight: int | None


STYLES = (
    Style(in_pairs=True, on_drop=True, roams=False, weight=None),
    Style(in_pairs=False, on_drop=True, weight=1),
    Style(in_pairs=True, on_drop=False, rise=4, weight=1),
    Style(in_pairs=False, on_drop=False, weight=600),
    Style(in_pairs=True, on_drop=True, weight=1),
    Style(in_pairs=False, on_drop=False, checks=True, weight=1),
)
