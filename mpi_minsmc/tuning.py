"""The tuned constants of the improvement stage. They affect speed and quality, but never correctness.

A unit of *work* is about a nanosecond on each of two ranks. It is counted, not timed, so that runs repeat. An
*entry* is a nonzero of the matrix, and a *pass* is one gather and one scatter over all entries.
"""


class Effort:
    """The default effort, and how often the clock is checked."""

    LEAST_WORK = 7e8  # the default work on a small instance
    PASSES = 24  # the default passes over a large instance, unless its first rounding needs more
    SEARCH_WORK = 250  # extra work per entry, if local search is possible
    DENSE_SHARE = 8  # the search uses at most one in this many entries of a dense instance
    WORKERS = 2  # parallel searches. The number is fixed, so that the ranks do not change the answer
    BETWEEN_LOOKS = 2e7  # work between two checks of the clock, each of which costs a message
    SLICE = 0.1  # seconds between two checks of the clock and the signals during a long step
    TRIM_FROM = 2**21  # from this many entries on a rank, freed memory is given back after each phase
    MOST_WORK = 8e9  # up to this much work in all, the default may outlast its usual effort where that pays


class PassWork:
    """The work of one pass: a fixed part, and a part per row, item and entry. Measured on a 2 GHz core."""

    FIXED, ROW, ITEM = 250_000, 20, 8
    ENTRY = ((2**17, 1.5), (2**20, 2.5), (2**31, 6))  # (most items, work); more items miss the caches


class Greedy:
    MOST_PICKS = 2**14  # up to this many picks, trying exact greedy as well costs little


class Bound:
    """The ascent on the smoothed Lagrangian dual."""

    SHARE = 0.3  # the fraction of the effort that the bound gets until it has converged
    LEAST_STEPS = 21  # steps before the prices are good enough for other phases
    MOST_STEPS = 6000
    LONGEST_RUN = 300  # the most steps in one phase
    CONVERGED = 2e-6  # the bound has converged once a long run changes it by less than this fraction
    LONG_RUN = 200  # the steps from which a run counts as long
    WIDE_GAP, FAST = 0.025, 0.01  # it outlasts the usual effort at such a gap, while a run raises it so much
    ROOM = 8  # a run past the usual effort needs room for this many times the work of the last
    HEAT = 0.8  # the temperature of step t is HEAT / (t + 2)
    STEP = 1.5  # the step size of a log price, in temperatures. At 2.5 the prices oscillate
    MOST_INERTIA = 0.96  # the largest fraction of its momentum that a price keeps in a step
    STEER_FROM = 10  # the first step that adjusts the rate; earlier prices are too rough for that
    STEERING = 3  # the rate moves at full speed while the value is 1 / STEERING of its scale off target
    # A run skips a row if log(cost / earnings) exceeds the sum of these three margins.
    NEGLIGIBLE = 5  # in temperatures; beyond it a row's share is too small to matter
    DRIFT = 0.1  # allows for the movement of the prices during one run
    EARLY_DRIFT = 20  # times the squared temperature, since the first runs move the prices far


class CoveragePrices:
    LOWEST = 1e-3  # a price's floor, relative to its first value. From lower it would recover too slowly
    CHEAP = 0.5  # a served item keeps its price for a run if that is below CHEAP x temperature x mean price
    SERVED = 0.9  # the fraction of its demand from which an item counts as served
    MOST_RISE = 0.25  # in mean pick costs. While rows are skipped, a price may double and rise by this


class FacilityPrices:
    REACH = 1.0  # in margins. Entries further below their item's price are skipped for the next few steps
    PRIOR = 0.01  # the weight, in rows, of the typical margin. It gives an unserved item a margin
    SLACK_WORTH = 2  # the first rate values the slack at no less than this many mean pick costs
    FINEST = 2**-10  # relative to an item's value. A float32 price cannot resolve much smaller margins


class ConcavePrices:
    LOWEST = 2.0**-10  # the floor of a price, far below the least slope, which is 1


class Ranking:
    """An element's *popularity* is the expected number of items that choose it at the current prices."""

    TEMPERATURE = 0.15  # the temperature of the items' choice among their elements
    SAMPLED_BELOW = 0.05  # rows of lower popularity that nearly earn their cost are sampled at random


class Rounding:
    STEPS = 100  # the steps of the first rounding
    GROWTH = 3  # each rounding has this many times the steps of the last
    LEAST_GROWTH = 1.3  # a rounding that grew by a smaller factor would find nothing new
    MOST_STEPS = 5000
    SHARE = 0.4  # a first rounding that needs more than this fraction of the default effort waits, or is cut
    SHORTER = 0.6  # the fraction of its steps that it keeps if it is cut
    SEARCH_FIRST = 3  # the work that the search gets while it waits, in default efforts
    SEARCH_RATIO = 4  # the search gets this many times the effort of rounding, if search is possible
    POPULARITY = 0.02  # the least popularity of an element that takes part


class Dive:
    TEMPERATURE = 0.035
    REINFORCEMENT = 14  # the last of T steps adds REINFORCEMENT / T of an element's log-odds to its bias
    INERTIA = 0.8  # the fraction of its momentum that a price keeps in a step
    HOPELESS = -12  # the log-odds below which an element is fixed to 0
    FORGET_EVERY = 20  # steps between two removals of such elements


class Propagation:
    BETA = 7.5  # the inverse temperature, per mean pick cost. Much more freezes the messages too early
    WARM_UP = 0.2  # the fraction of the steps in which beta rises, before any reinforcement
    FIRST_BETA = 0.6  # the initial beta, as a fraction of BETA
    REINFORCEMENT = 4  # the last of T steps adds REINFORCEMENT / T of an element's log-odds to its bias
    DAMPING = 0.4  # the fraction of its old value that a message keeps in a step
    FIRST_DECISION, DECIDE_EVERY = 9, 5  # in steps. Fixing waits, since the first messages overshoot
    SURE, HOPELESS = 12, -9  # the log-odds beyond which an element is fixed to 1 or to 0
    STEERING = 0.3  # the largest change of the penalty's logarithm in one step


class Search:
    """One phase of local search. The *core* is the picks and the promising elements, which it may pick."""

    POPULARITY = 0.01  # the least popularity of an element in the core
    WHOLE_CORE = 2**14  # up to this many entries, the core is the whole instance
    IN_DOUBT = 0.7  # the prices rule out few rows if a dual step still takes this fraction of a pass
    GROWTH = 1.25  # each phase is this many times as long as the last
    LONGEST = 6e10  # the most work of a phase, since a stop loses the phase that is under way
    WORK_A_SECOND = 6e8  # the assumed speed, until it has been measured
    SETUP_WORK = 250  # work per entry to send a region and prepare its search
    STRETCH = 10**7  # work between two checks of whether a search has closed the gap
    CHEAP_TO_LOOK = 2**15  # rows of a region, up to which that check is cheap enough to make
    # A core that needs more than this work gets one search past the usual effort, if the gap is this wide.
    THOROUGH_FROM, WIDE_GAP = 7e8, 0.005
    THOROUGH_ENTRIES = 3 * 2**20  # on a larger instance it would take many times the usual effort
    THOROUGH_ATTEMPT = 2  # the attempt that it begins with, which decides its styles
    OVERRUN = 0.6  # the fraction by which it may run over, while its cost falls fast
    FAST, LAST_PART = 0.002, 6  # that is, by this fraction in the last of so many parts of its length
    GLANCE_WORK = 2e7  # the work of the short search that gives HiGHS a good solution to start from
    KEPT = (4, 12)  # the range of the number of rows kept per unit of an item's demand
    NOISE = (0.001, 0.02)  # the range of the noise added to reduced costs, as a fraction of the costs
    FACILITY_WANTS = 4  # the demand that stands in for that of an item in facility location
    THIN_ABOVE = 2**16  # entries. Above it, facility location drops those below an item's second best pick


class Lasting:
    """The searches that outlive their phases, under a time limit."""

    MOST_ENTRIES = 2**22  # every rank holds the whole instance
    SHARE = 0.85  # their fraction of the time after the default effort
    PHASE_WORK, PHASE_ENTRY_WORK = 5e8, 1000  # the work between two trades of covers: at least, and per entry
    PATIENCE = 1.5e9  # the least work without a better cover after which a search gives way to another
    NEEDS = 3  # and it is at least this many times the work that reaches every part of the instance
    GROWTH = 1.08  # each search of a rank has this many times the patience of the last
    TRADES = 3  # the most ranks whose covers are taken in at the end of a phase


class Annealing:
    HEAT = 0.2  # a typical initial temperature, in mean pick costs
    SETTLING = 300  # the passes over a region needed at that temperature. A shorter search starts cooler


class Weighting:
    LIGHTEST, HEAVIEST = 10, 200  # the range of the items' mean initial weight. A step adds 1
    EVEN = (0.1, 0.6)  # the range of the fraction of that weight that is spread evenly, and not by price
    WEIGHT_WORK = 500  # the work needed per pick and unit of that weight, or the weights would hardly move
    NEEDS = 2200  # the work per entry in which a restless search of equal costs reaches every part of a cover


class Regions:
    """Partitioning the core into regions. Sizes are in entries."""

    LEAST_SIZE = 2**13  # smaller components are searched together
    USUAL_SIZE = 2**21  # it is large, since every cut stands in the way of the reductions
    USUAL_COUPLED_SIZE = 2**18  # annealing has no reductions, and is faster within the caches
    MOST_SIZE = 2**23
    LEAST_PICKS = 50  # the fewest picks in a region
    LEAST_COUPLED_PICKS = 500  # the same where value moves between items, as in a partial cover
    CELL_SIZE = 2**9
    MOST_CELLS = 2**15
    MOST_LINKS = 2**18  # the entries sampled to estimate how strongly the cells are linked
    STRONG = 0.15  # the least popularity of a row through which cells grow
    GROWING_STEPS = 10
    MERGING_ROUNDS = 24
    TANGLED = 0.15  # a group may outgrow the usual size if more than this fraction of its links leave it
    JOINED = 0.001  # a group is a component if it has less than this fraction of its links to any other
    MOSTLY_ONE = 0.8  # if one region has this fraction of the core, the others are not worth their cuts
    MOST_CUT = 0.3  # a partition that cuts more than this fraction of the links is not worth searching
    BEARABLE_COUPLED_CUT = 0.2  # up to this fraction, cuts cost annealing less than larger regions would


class Refill:
    """The search on a user's function. Its work is counted in queries."""

    SHARE = 0.15  # the default effort, as a fraction of the rounds' queries
    LEAST_QUERIES = 1000
    CANDIDATES = 200  # about this many elements are tried in one refill
    MOST_DROPPED = 4  # the most picks that one refill drops


class Exact:
    """The limits of all phases that call HiGHS."""

    MOST_ELEMENTS, MOST_ENTRIES = 2**18, 2**21  # HiGHS is not used on a larger instance
    SHARE, KNAPSACK_SHARE = 0.25, 0.7  # HiGHS's fraction of the time after the default effort
    CHECK_WORK, CHECK_ENTRY_WORK = 300_000, 300  # work between HiGHS's interrupt checks: fixed, per entry
    PRESOLVE_WORK = 30_000  # work per entry
    MOST_RETRIES = 5  # the most restarts after solutions that turn out to be infeasible


class Lp:
    WORK = 3e8
    KNAPSACK_WORK = 4e9  # more work where amounts differ, since local search is then no match for the LP
    MOST_OPEN = 2**14  # the most elements. An iteration takes up to quadratic time, and cannot be interrupted
    ITERATION_WORK = 30_000  # the fixed work of a simplex iteration, beside that on entries and variables
    USUAL_ITERATIONS, MOST_ITERATIONS = 4, 20  # simplex iterations per constraint


class Proof:
    MOST_ELEMENTS, MOST_ENTRIES = 400, 2**14  # the most that reduced-cost fixing may leave unfixed
    TIMED_ROOM = 5  # under a time limit, both limits are this many times as high
    WORK = 4e8
    SMALL = 150  # elements. On so few, the proof comes straight after the LP and a short search
    SMALL_WORK = 3e9
    LIKELY = 100  # elements, up to which three times SMALL_WORK nearly always completes the proof
    SHRUNK = 0.6  # the proof is tried again once the unfixed elements are down to this fraction
    GROWTH = 3  # under a time limit, each try is this many times as long as the last


class Neighbourhood:
    LEAST, FIRST, MOST = 20, 120, 1000  # the size of a neighbourhood, in elements
    GROW, SHRINK = 1.15, 0.85  # factors on the next size, if HiGHS solved this neighbourhood and if not
    MOST_ENTRIES = 2**12
    WORK, TOTAL_WORK = 3e7, 4e8  # the work of one neighbourhood, and of all at the default effort
    PASSES = 30  # the passes counted for setting up a neighbourhood and checking its outcome
    ITEMS = (1, 2, 4, 0)  # the number of items that a neighbourhood surrounds is drawn from these
    CLOSE = 0.02  # HiGHS ignores gains below this fraction of the gap
    PROOF_RATIO = 3  # under a time limit, neighbourhoods get this many times the seconds of the proofs


class Median:
    """Facility location by prices and swaps. Its own constants are in median/tuning.py."""

    LARGE = 2**22  # an instance with more entries gets no other phase
    # Above SMALL entries, rows that are shorter than SHORT_ROW on average and whose first picks leave
    # more than the fraction UNSERVED of the items with no pick are left to the other phases.
    SMALL, SHORT_ROW, UNSERVED = 2**18, 256, 0.05
