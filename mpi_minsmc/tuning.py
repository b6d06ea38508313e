"""The tuned constants of improving, in one place. They decide speed and quality, and never what is true.

*Work* is counted in units of about a nanosecond on each of two ranks. A *share* lies between 0 and 1.
"""


class Effort:
    """How much improving does by default, and how often it looks up."""

    LEAST_WORK = 7e8  # on a small instance
    PASSES = 24  # over all of a large instance, unless its first rounding needs more
    SEARCH_WORK = 250  # more for each entry, if the instance can be searched
    DENSE_SHARE = 8  # a search has use for at most one in so many entries of a dense instance
    WORKERS = 2  # searches that run side by side. It is fixed, so that the ranks do not change the answer
    BETWEEN_LOOKS = 2e7  # work between two looks at the clock, each of which takes a message
    SLICE = 0.1  # seconds between two looks at the clock and the signals, in a step that may be long


class PassWork:
    """The work of one gather and one scatter over a matrix, as measured on a 2 GHz core."""

    FIXED, ROW, ITEM = 250_000, 20, 8
    ENTRY = ((2**17, 1.5), (2**20, 2.5), (2**31, 6))  # by the most items, since more of them miss the caches


class Greedy:
    MOST_PICKS = 2**14  # up to so many, taking the very best each time costs little


class Bound:
    """The steps of the smoothed dual."""

    SHARE = 0.3  # of the effort, until the bound has converged
    LEAST_STEPS = 21  # before the prices are good enough for other phases
    MOST_STEPS = 6000
    LONGEST_RUN = 300  # steps in one phase
    CONVERGED = 2e-6  # it has, once a long run raises the bound by less than this share
    LONG_RUN = 200  # steps
    HEAT = 0.8  # step t has this temperature over t + 2
    STEP = 1.5  # of a price's logarithm, in temperatures. At 2.5 the prices oscillate
    MOST_INERTIA = 0.96  # the share of its momentum that a price keeps
    STEER_FROM = 10  # the step from which the prices are good enough to judge the rate by
    STEERING = 3  # the rate moves at full speed while the value is a third of its scale from the target
    # A run leaves out a row if the logarithm of its earnings is below that of its cost by the sum of these.
    NEGLIGIBLE = 5  # temperatures, below which a row's share does not matter
    DRIFT = 0.1  # for what the prices may move in one run
    EARLY_DRIFT = 20  # times the temperature's square, since the first runs move the prices far


class CoveragePrices:
    LOWEST = 1e-3  # of its first value. A price that fell further would take too long to come back
    CHEAP = 0.5  # temperatures of the mean price, below which an item that is served is left alone for a run
    SERVED = 0.9  # the share of its demand at which an item counts as served
    MOST_RISE = 0.25  # mean picks. An item whose rows are left out may double its price and gain this much


class FacilityPrices:
    REACH = 1.0  # margins below its price, within which an item's entries matter to the next few steps
    PRIOR = 0.01  # so much of a row with the typical margin stands in where nothing serves an item
    SLACK_WORTH = 2  # mean picks, at least
    FINEST = 2**-10  # of an item's value. A float32 price could not tell much smaller margins


class ConcavePrices:
    LOWEST = 2.0**-10  # far below the least slope, which is 1


class Ranking:
    """An element's *popularity* is the number of items that would choose it, on average."""

    TEMPERATURE = 0.15  # at which the items choose
    SAMPLED_BELOW = 0.05  # popularity. Rows that nearly pay and have less are let through by lot


class Rounding:
    STEPS = 100  # of the first rounding
    GROWTH = 3  # each rounding has so many times the steps of the last
    LEAST_GROWTH = 1.3  # below this, it would find nothing new
    MOST_STEPS = 5000
    SHARE = 0.4  # of the default effort. A first rounding that would take more waits, or is shorter
    SHORTER = 0.6  # the share of the steps that it then has
    SEARCH_FIRST = 3  # default efforts that go to the search while it waits
    SEARCH_RATIO = 4  # the search gets so many times the effort of rounding, if there can be a search
    POPULARITY = 0.02  # from which an element takes part


class Dive:
    TEMPERATURE = 0.035
    REINFORCEMENT = 14  # in the last of T steps, this over T of an element's log-odds is added to its bias
    INERTIA = 0.8  # the share of its momentum that a price keeps
    HOPELESS = -12  # log-odds below which an element is forgotten
    FORGET_EVERY = 20  # steps


class Propagation:
    BETA = 7.5  # over the mean cost of a pick. Much more freezes the messages before they have settled
    WARM_UP = 0.2  # the share of the steps in which beta rises, before any reinforcement
    FIRST_BETA = 0.6  # as a share of beta
    REINFORCEMENT = 4  # in the last of T steps, this over T of an element's log-odds is added to its bias
    DAMPING = 0.4  # the share of a message that stays in a step
    FIRST_DECISION, DECIDE_EVERY = 9, 5  # steps. The first few messages overshoot
    SURE, HOPELESS = 12, -9  # log-odds beyond which an element is decided
    STEERING = 0.3  # the most that the penalty's logarithm moves in a step


class Search:
    """One phase of local search, over all regions."""

    POPULARITY = 0.01  # from which an element is in the core
    WHOLE_CORE = 2**14  # entries, up to which all elements are
    IN_DOUBT = 0.7  # if a dual step still takes this share of a whole pass, the prices settle few rows
    GROWTH = 1.25  # each phase is so many times as long as the last
    LONGEST = 6e10  # work. A stop loses the phase that is under way
    WORK_A_SECOND = 6e8  # until it has been measured
    SETUP_WORK = 250  # for each entry of a region that is sent and made ready
    STRETCH = 10**7  # work between two looks at what a search has found
    CHEAP_TO_LOOK = 2**15  # rows, up to which such a look costs little
    GLANCE_WORK = 2e7  # of the short search that gives HiGHS a good solution to start from
    KEPT = (4, 12)  # the range of the rows that are kept for each unit that an item wants
    NOISE = (0.001, 0.02)  # the range of what is added to the reduced costs, as a share of the costs
    FACILITY_WANTS = 4  # units, for an item of facility location
    THIN_ABOVE = 2**16  # entries. A larger core of facility location keeps only those that beat a runner-up


class Annealing:
    HEAT = 0.2  # a typical first temperature, over the mean cost of a pick
    SETTLING = 300  # passes over a region that are needed at that heat. A shorter search starts cooler


class Weighting:
    LIGHTEST, HEAVIEST = 10, 200  # the range of an item's mean weight at the start. A step adds 1
    EVEN = (0.1, 0.6)  # the range of the share of that weight that is spread evenly, and not by price
    WEIGHT_WORK = 500  # for each pick and each unit of that weight, or the weights would hardly move


class Regions:
    """Sizes are in entries."""

    LEAST_SIZE = 2**13  # smaller components are searched together
    USUAL_SIZE = 2**21  # it is large, since every cut stands in the way of the reductions
    USUAL_COUPLED_SIZE = 2**18  # annealing has no reductions, and is faster within the caches
    MOST_SIZE = 2**23
    LEAST_PICKS = 50  # of a region
    LEAST_COUPLED_PICKS = 500  # of a region within which value has to move
    CELL_SIZE = 2**9
    MOST_CELLS = 2**15
    MOST_LINKS = 2**18  # entries in the sample that shows how the cells are joined
    STRONG = 0.15  # the popularity from which a row helps the cells to grow
    GROWING_STEPS = 10
    MERGING_ROUNDS = 24
    TANGLED = 0.15  # a group with more than this share of its links leaving it grows beyond the usual size
    JOINED = 0.001  # a group with less than this share of its links to any other is a component
    MOSTLY_ONE = 0.8  # if a region has this share of the core, the others are not worth their cuts
    MOST_CUT = 0.3  # regions that cut more than this share of the links are not worth searching
    BEARABLE_COUPLED_CUT = 0.2  # annealing loses less by such cuts than it would by larger regions


class Refill:
    """The search on a user's function. Its work is counted in queries."""

    SHARE = 0.15  # of the rounds' queries, by default
    LEAST_QUERIES = 1000
    CANDIDATES = 200  # about so many elements are tried in one refill
    MOST_DROPPED = 4  # picks


class Exact:
    """What all phases of HiGHS share."""

    MOST_ELEMENTS, MOST_ENTRIES = 2**18, 2**21  # of an instance that HiGHS sees any of
    SHARE, KNAPSACK_SHARE = 0.25, 0.7  # of the time after the default effort
    CHECK_WORK, CHECK_ENTRY_WORK = 300_000, 300  # between two of HiGHS's checks, and more for each entry
    PRESOLVE_WORK = 30_000  # for each entry
    MOST_RETRIES = 5  # after solutions that turn out to be infeasible


class Lp:
    WORK = 3e8
    KNAPSACK_WORK = 4e9  # where amounts differ, the searches are no match for the LP
    MOST_OPEN = 2**14  # elements. The time of one iteration can grow as their square, and cannot be cut short
    ITERATION_WORK = 30_000  # of the simplex method, beside its passes over the entries and the variables
    USUAL_ITERATIONS, MOST_ITERATIONS = 4, 20  # for each constraint


class Proof:
    MOST_ELEMENTS, MOST_ENTRIES = 400, 2**14  # that may be left in doubt
    TIMED_ROOM = 5  # times as many, under a time limit
    WORK = 4e8
    SMALL = 150  # elements. On so few, the proof comes straight after the LP and a glance
    SMALL_WORK = 3e9
    LIKELY = 100  # elements, up to which three times that work nearly always gets to the end
    SHRUNK = 0.6  # there is another try once the elements in doubt are down to this share
    GROWTH = 3  # under a time limit, each try is so many times as long as the last


class Neighbourhood:
    LEAST, FIRST, MOST = 20, 120, 1000  # elements
    GROW, SHRINK = 1.15, 0.85  # the next one's size, if HiGHS got to the end of this one and if not
    MOST_ENTRIES = 2**12
    WORK, TOTAL_WORK = 3e7, 4e8  # for one, and for all of them at the default effort
    PASSES = 30  # that setting one up and checking its outcome are worth
    ITEMS = (1, 2, 4, 0)  # how many items it lies round, drawn from these
    CLOSE = 0.02  # of the gap. HiGHS passes over smaller gains
    PROOF_RATIO = 3  # under a time limit, they get so many times the seconds of the proofs
