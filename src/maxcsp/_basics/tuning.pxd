# The half of `tuning.py` that is compiled into the engines. Cython has no constant that is a float but by its C name.

# Branching
cdef enum:
    SPLIT_ABOVE = 10  # values: larger domains are halved, since neighbouring values tend to fail alike
    RULE_WEIGHT = 256  # of an average rule in EDAC, before any conflict
    HARD_BLAME = 32  # for a conflict where there are hard rules; among soft rules alone it is 1
    GROWTH = 4  # of the mini-buckets, from one build to the next

# Message passing. Sweeps go on while so many more, at the pace of the last, would close the gap
cdef enum:
    TRWS_PATIENCE = 5
    TRWS_ROOT_PATIENCE = 500
    BATCHED_PATIENCE = 2
    BATCHED_ROOT_PATIENCE = 50
    CHAINS_PATIENCE = 8
    MOST_SWEEPS = 200  # at one node
    ROUND_EVERY = 4  # sweeps at the root of TRW-S
    BATCHED_TRIPS = 2  # in a round: sweeps there and back
    FIRST_CHILD = 5  # of a batched node gets one in so many of the values

# Chains
cdef enum:
    ROOT_SWEEPS = 4  # there and back, in a round
    NODE_SWEEPS = 3
    WORK_A_ROUNDING = 4  # the work of the whole search, for each unit that rounding may take
cdef extern from *:
    const double FIRST_HEAT "0.2"  # at the root, in mean costs
    const double LAST_HEAT "0.005"
    const double NODE_HEAT "0.05"  # at the start of a node, in gaps between the bounds
    const double COOLING "0.6"  # from round to round
    const double MOMENTUM "0.7"  # the part of the last step that stays
    const double BELIEF_SHARES "2.0"  # a table gets one of this many shares of a belief
    const double SHARES_A_CHAIN "0.2"  # and this many more for each chain
    const double REGRET_MARGIN "0.1"  # of the gap; regrets well below it count as none

# Knapsacks
cdef enum:
    ROOT_STEPS = 5_000  # of the subgradient
    NODE_STEPS = 30
    SETTLED_PART = 10  # once one in so many variables has lost its choice, a node is priced again
cdef extern from *:
    const double BEND "0.6"  # the part of the last direction that stays
    const double WIDER "1.1"  # the reach, after a step that gains
    const double NARROWER "0.75"  # and after one that does not
    const double LEAST_REACH "0.0003"  # as a share of the gap

# Russian dolls, and their shifts of costs
cdef enum:
    SORTED_LEVELS = 3  # this near the root, the child with the lowest bound goes first
    CAP_ROUNDS = 30  # at most, to settle the cap on costs
    FIELD_ROUNDS = 2  # of the mean field
cdef extern from *:
    const double BUSY "0.37"  # about the share of the variables that are past, at the levels with the most nodes
    const double SETTLED_CAP "0.97"  # the cap on costs is final once a round leaves this share of it
    const double FIELD_HEAT "1.5"  # the temperature of the mean field, over the spread of a count
    const double MOST_REGRET "6.0"  # temperatures, past which a value is out of the question

# Clause learning
cdef enum:
    LOW_GLUE = 3  # a clause with no more counts as if it had just been used
    DEEPEST_REASON = 20  # reasons of reasons, in minimising
cdef extern from *:
    const double ACTIVITY_DECAY "0.95"  # at each conflict

# Annealing
cdef enum:
    MOVE_PATIENCE = 3  # temperatures past the threshold, at which a move that is being built is dropped
    LONGEST_RUN = 7  # of swaps, in one move on pairs
    TURNS_EACH = 16  # of a variable that is sampled by slices, on average
    VISITS_A_TURN = 8  # between two sharings of the turns
    EXCHANGES = 64  # of 256 visits
    VALUES_TRIED = 3  # for a variable that is put back
    MOST_WEIGHED = 64  # values of one variable, for the one that breaks least
    LARGEST_GROUP = 40  # of variables that move together
    KEMPE_DRAWS = 8  # of the other value, until the chain is short enough
    RESEATED = 2  # variables, one after another, that make room for one of the chain
    PROBE_MASK = 31  # one move in 32 is worked out whole, however it looks
    REVIEW_WORK = 2_000_000  # between two sharings of the work among the kinds of move

# The task search
cdef enum:
    LONGEST_STRING = 10  # of stops that are taken out of one route
    MEAN_RUIN = 10  # stops that are taken out in all
    BLINK = 100  # one place in so many is overlooked
    LONGEST_JUMP = 48  # in a block, since estimating a move takes time in its length

# Presolve and prices
cdef enum:
    SMALLEST_CLIQUE = 4  # of pairs that must differ, to become one rule
    DOMINANCE_TRIAL = 100_000  # work, after which it goes on only while it gains
    WORK_A_GAIN = 20_000  # for each value that has gone
    SETTLED_GROUP = 8  # variables; two groups of this size stay apart, whatever sum they share
    POOL = 40  # patterns that a row keeps
    PATTERN_TRIES = 6  # for a legal pattern
    BEAM = 16  # patterns that a forward pass carries
cdef extern from *:
    const double TIE_NOISE "0.3"  # less than a unit of cost, to break ties
