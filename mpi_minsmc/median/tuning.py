"""The tuned constants of prices and swaps. They affect speed and quality, but never whether a bound is true.

A unit of *work* is about a nanosecond on one core. It is counted, not timed, so that runs repeat.
"""

from dataclasses import dataclass, replace

FEW_ITEMS = 2**16  # a smaller instance gets about the work of one this large, which is still only a second
DEFAULT_CYCLES = 2
# A proved gap above WIDE_GAP gets one more cycle by default. With fewer than twice FEW_ITEMS items a cycle is
# cheap, and the gap need only be that much less.
WIDE_GAP = 0.02
SETTLED = 3e-7  # a gap below this fraction is closed: float32 prices prove no more


class Steps:
    """An item's price moves by the step's size x its scale x its momentum."""

    SCALE = 0.65  # its scale, as a fraction of the rise in regret from its nearest pick to its fourth
    # That rise counts up to MOST_SPREAD times the item's regret plus its share of a typical pick's, and the
    # scale is at least LEAST_SCALE times that sum.
    MOST_SPREAD, LEAST_SCALE = 2, 0.01
    START = 0.2  # its first price lies this fraction of the way from its nearest pick to its second
    MOMENTUM = 0.7  # the fraction of the last direction that is kept
    # All prices also move together, by LEVEL x the square root of the step's size x a running mean of
    # their mean direction, which counts up to MOST_WISH. Where each cluster has about one pick, their level
    # would otherwise hardly change.
    LEVEL, MOST_WISH = 1.0, 0.1
    LEAST = 5e-5  # smaller steps would hardly move a float32 price
    # Sites whose merits differ by this many step sizes are opened in part. Otherwise all the open ones would
    # crowd round the best place, and the prices would swing.
    RAMP, WIDEST_RAMP = 10, 0.3
    ROOM = 20  # the rows reach this many steps beyond the prices,
    LEAST_ROOM, MOST_ROOM = 0.05, 0.35  # but within these fractions of the scale
    WIDER = 1.5  # the factor on the scale of an item whose price has used up that room
    # A site whose merit is below the rate by IDLE plus IDLE_STEPS step sizes is evaluated only now and then.
    IDLE, IDLE_STEPS, LOOK_EVERY = 0.02, 30, 4
    LEAST_PACE, MOST_PACE = 0.025, 0.1  # the weight of a step in a site's running share


class Core:
    SUPPORT = 0.01  # a site with a larger running share stays in the core, and may be picked
    LIKELY = 4  # rounding begins with so many sites for each pick, those with the largest shares
    RANDOM = 0.15  # the fraction of the core that is drawn at random
    SAMPLES, THINNER = 3, 8  # the best earners come from so many samples, each this many times thinner


class Passes:
    PROBE = 128  # about this many sites are tried, to tell how long a pass would take
    LONG = 1e10  # a proof of more work is made in stages, each of which a checkpoint keeps
    SLOW_SITE = 1000  # if a row takes more work than this before its first pair, the pairs are listed once
    LISTED = (
        0.5  # they reach the second nearest pick, or this fraction of the way from the first to the fourth
    )
    LISTED_PAIRS, LISTED_EACH = 2**26, 300  # the most that are listed: in all, or else for each item
    EXACT = 2e11  # if matrix products of all pairs would take more work, only near cells are compared


class Search:
    REACH = 0.85  # a row reaches this many scales beyond the prices, so that a swap sees most of its gain
    RATE = 0.9  # of the prices' rate. Money then seems a little cheap, and the budget stays spent
    LESS = 0.3  # each search of a cycle has this fraction of the heat and the work of the one before
    COLD_SWEEPS = 3  # the most sweeps at the end that take only gains
    REGION_ITEMS, REGION_PICKS = (
        2**14,
        128,
    )  # the least of each in a region, so that its rim stays a small part
    SLICE = 5e7  # entries that are read between two looks at the clock and the signals


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The effort of one cycle."""

    blocks: int  # the core is chosen again before each block of steps
    steps: int  # in a block
    first_step: float
    last_step: float  # times the square root of picks over items: many items that move together need less
    core: float  # sites for each pick, by the last block
    pass_work: float  # for each item, in the pass before the last block. Earlier ones get less
    proof_work: float  # the most for a proof, unless a time limit leaves time for it
    searches: int
    searched: float  # the sites for each pick that a search tries, besides those with a share
    sweeps: int  # in the first search
    search_work: float  # the entries that it may read at FEW_ITEMS items; it grows as their square root
    heat: float  # at its start, as a fraction of what a pick earns


# A short cycle soon gives good picks, and with them better scales. Its bound is rough.
_SHORT = Plan(
    blocks=3,
    steps=20,
    first_step=0.025,
    last_step=0.05,
    core=10,
    pass_work=1000,
    proof_work=3e8,
    searches=1,
    searched=3,
    sweeps=5,
    search_work=1.6e7,
    heat=0.005,
)
_MAIN = Plan(
    blocks=8,
    steps=50,
    first_step=0.012,
    last_step=0.002,
    core=22,
    pass_work=4000,
    proof_work=4e11,
    searches=3,
    searched=8,
    sweeps=100,
    search_work=3.2e8,
    heat=0.02,
)
_LONG = replace(
    _MAIN, blocks=12, steps=80, first_step=0.006, last_step=0.0005, core=30, sweeps=200, search_work=6e8
)
PLANS = (_SHORT, _MAIN, _LONG)  # the last is repeated for as long as a time limit allows
FROM_SCRATCH = replace(_MAIN, steps=60, first_step=0.03)  # in place of the first two, where passes are slow
