"""The tuned numbers of the search, each with its purpose. None of them decides whether an answer is right.

Those that are compiled into the engines are in `tuning.pxd`. Work is counted in units of about a nanosecond. A limit
that guards memory, a lane's width or a step that cannot pause stands beside what it guards.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Tuning:
    off: frozenset[str] = frozenset()  # the switches: subsolvers by their names, and whatever else asks `is_on`

    # The scheduler
    turn: tuple[int, int] = (200_000, 2_000_000)  # the shortest and the longest, which is how long a stop can wait
    first_turn: int = 1_200_000  # of one that has all the weight; threads start after the longest
    least_share: float = 0.01  # of a subsolver that is ready
    automaton_work: int = 3_000_000  # of one pass of EDAC along an automaton, which cannot pause
    set_up_an_entry: int = 150  # the work of setting an engine up, for each entry of a sum
    paced_after: float = 0.05  # of a time limit: from here on the clock steers the search
    cached_factors: int = 20_000  # with more, a unit of work waits on memory and takes several times as long

    # Weights, where a proof that is within reach has 1
    reach: tuple[int, int] = (33, 45)  # a proof forecast at 2 to these powers is within reach, and is hopeless
    hopeless: float = 0.005  # its weight then
    fair_try: int = 100_000_000  # until it has had this much work, it weighs as much as local search
    rival_weight: float = 0.02  # of a technique that is kept in case the leading one was the wrong choice
    local_weight: float = 0.16  # of local search, while it gains
    local_lead: float = 5  # times that, while it makes the gains under a time limit, and the bound is far off
    trial_weight: float = 0.6  # of prices, until they can be judged
    leading_weight: float = 4  # of prices, where they make the gains

    repair_weight: float = 1.5  # of local search, while there is no answer and the time is limited
    many_rules: int = 500  # from which the hard ones may be solved first, by themselves
    checking: float = 0.14  # the time that checking an answer takes, over that of lowering the rules
    overrun: float = 0.03  # seconds of that checking, which may fall past a time limit
    folded_cells: int = 4096  # up to which a term of views is a table over their variables
    joint_values: int = 512  # of a variable that stands for two
    joint_uses: int = 5  # terms of one pair of variables, from which they become views of one variable for both
    tabled_ranks: int = 32  # up to which the greater of two is a table, which all such terms share
    counted_ranks: int = 8  # of a maximum, up to which each gets a count of the inputs that reach it
    compared_totals: int = 1 << 14  # of a sum that gets a variable for the sake of a comparison
    condition_cells: int = 1024  # up to which a comparison of a sum is a table; and 16 times that for a pair
    least_recovered: float = 0.1  # the share of the variables that must go, for a model to be searched as another
    strata_apart: int = 1000  # weights this far apart are solved in turn; ten times it, a level gets a budget
    outlined_values: int = 100  # of a term of wide variables, from which an outline is made for its sake
    small_all_different: tuple[int, int] = (8, 100)  # variables, and values of each, up to which it is pairs
    lean_round: float = 0.02  # of presolve: one that removes no more than this share of the values is the last

    # Recovery
    tidying_passes: int = 10  # over the rows, in which one may be absorbed into the domains
    narrowing_passes: int = 5  # over the rows of variables whose ranges are vast
    few_of_many: int = 5  # Booleans for each that can be true, from which those few get the variables
    longest_chain: int = 100  # variables in a sum of sums, past which the next link stays a variable
    shared_sum_uses: int = 8  # from which a sum is a term of its own
    shared_sum_totals: int = 100  # and up to which
    least_view_values: int = 8  # sums that share out a group, from which they are the values of a view
    task_choices: int = 256  # lengths, or sizes, of one task, past which its resource is decomposed
    few_divisors: int = 32  # values of a divisor, each of which gets its own quotient

    # Which engine leads
    few_values: int = 24  # with more, EDAC leads on pairs
    few_tables: int = 10  # a variable: up to which chains lead EDAC on wide tables
    densities: tuple[float, float, float] = (0.3, 0.4, 0.55)  # from which Russian dolls are tried, may lead, and lead
    heavy: float = 1.5  # costs are, if a variable's tables average this many of the dearest for each of its values
    tiny_bits: int = 42  # in the number of assignments that is tried before presolve, or of cells for AND/OR search
    opening: int = 4  # first rounds' worth of work, in which TRW-S mostly proves what has a tight relaxation
    first_mini_bucket: int = 256  # cells
    fused_values: int = 9  # of a variable that Russian dolls make of several
    solved_dolls: float = 0.68  # of the Russian dolls; the larger ones cost more to solve than their bounds save

    # Clause learning
    restart_conflicts: int = 50  # the unit of the Luby sequence
    work_an_entry: int = 150  # that it has on an outline, for each entry that making the network would take
    projected_patience: tuple[int, int] = (3, 12)  # times as long for cores on a projection: before a gain, and after
    learnt_clauses: int = 3000  # past this half are forgotten, and it grows by a twentieth
    spelt_values: int = 64  # of a variable; with more, any stretch of them is told by its ends
    long_stretch: int = 16  # of values that a table allows, which is then told by its ends
    cost_steps: int = 32  # up to which each step of a cost is a Boolean, so that a core can take all of it
    leap_conflicts: int = 100  # within which the next answer must come, for the descent to leap
    far_heavier: int = 200  # times the lightest, from which the costs in a core give up all their weight
    shrunk_core: int = 200  # assumptions, up to which a core is tried without each in turn
    shrinking_work: int = 300_000  # of one such try

    # Rounds of local search
    effort_a_value: int = 600  # the work of the first round, for each value and for every three tables
    idle_efforts: int = 300  # first rounds' worth of work with no gain, after which local search with no limit ends
    last_round: float = 0.95  # of the time that is left, that a last round takes
    polish_pays: float = 0.02  # the share of the cost that neighbourhood search must take off, for rounds to stay short
    polish_tries: int = 60  # neighbourhoods in a row with no gain, after one that gained
    neighbourhood_step: float = 0.03  # by which one grows when it was easy
    repacking_work: int = 30_000_000  # the most for one neighbourhood of jobs in bins
    cooling_steps: int = 16  # in one round, where it is long enough
    shortest_step: int = 30_000  # in work; a shorter one would take less time than the Python around it
    longest_quench: int = 8_000_000  # in work
    reheating: float = 0.3  # of the last round, where that is split into tries: the part that reheats the best of them
    legs: int = 24  # of the last round, after each of which all threads go on from the best of their answers
    melted: float = 0.15  # of a round; what it finds before that may be only where it started
    pairs_lead: float = 4  # tables on pairs, to each other rule of a value, from which the annealer for pairs is used

    # Annealing on pairs: the share of moves that go uphill at the start, and the handicap of a short round's cost
    warm: tuple[float, float] = (0.09, 1)
    hot: tuple[float, float] = (0.25, 1.1)
    loose: tuple[float, float] = (0.18, 0.9)  # a round in which hard rules may break
    pressings: tuple[int, int] = (400, 2000)  # fewest and most rises in the price of broken rules, in a loose round
    pressing_work: tuple[int, int] = (20, 8)  # between two of them, for each value: by single moves, and by slices
    weight_gain: tuple[float, float] = (160, 130)  # temperatures, that a rule gains if broken for a whole round
    first_awake: int = 20  # by slices: the rank in strength of the variable that sets the first temperature
    slice_heat: tuple[float, float] = (0.35, 0.017)  # over its strength; and the last, over that of the median variable
    waking_strength: float = 2.2  # over the temperature: a weaker variable still sleeps
    all_awake: float = 0.65  # of the round
    reheat_from: float = 0.44  # of the way down from the first temperature to the last
    sliced_effort: int = 100_000  # work for each table, past which more rounds by slices beat a longer one
    sliced_tries: int = 64  # at most
    late_growth: float = 1000  # the rate at which a broken rule's price compounds at the end of a round
    urgent: float = 0.85  # of a loose round: from here the variables of a broken rule answer at once
    strict: tuple[float, float] = (0.75, 0.9)  # and here no rule may break, if none is: by single moves, and by slices
    strict_anyway: float = 0.97  # and if some is

    # Annealing on all rules. A temperature is (share, divisor): what that share of uphill moves cost at most, divided
    first_heat: tuple[float, float] = (0.5, 1.2)
    last_heat: tuple[float, float] = (0.02, 9)
    cooling_skew: float = 0.7  # the power of a round's progress by which it cools; under 1, it is hot for less long
    tilt: tuple[float, float] = (0.93, 0.8)  # the share of the prices in what moves cost, from start to end of a round
    level_width: float = 0.015  # of a maximum: how far below it an input begins to be charged, in a levelled round
    level_heat: tuple[float, float] = (0.16, 0.03)  # the first and last temperature there, as shares of that charge
    focus: float = 0.85  # the share of moves that begin in a broken hard rule, while there is one
    repair_weight_gain: tuple[float, float] = (0.03, 0.001)  # the most and least that a broken rule gains in a sweep
    walk_weight_gain: float = 0.03  # and afterwards
    illegal_sweeps: int = 1000  # with too many broken, after which a round goes back to the best answer
    tolerance: float = 0.05  # broken rules for each variable that can break one, at first; from `urgent` on, none
    walk_drift: float = 0.002  # what the price of all violation gains or loses in a sweep

    # The task search. Its first and last temperatures are shares of a typical uphill move
    task_weight: float = 1.5  # while it makes the gains
    task_patience: int = 300  # first rounds' worth of work, in which it is not judged by its gains
    first_task_round: int = 20  # in the same unit
    list_heat: tuple[float, float] = (0.2, 0.02)  # and for routes
    shop_heat: tuple[float, float] = (0.25, 0.04)
    population: tuple[int, int] = (100, 20)  # lists at first; and children for each with no gain, before it grows
    tabu_tenure: int = 6  # steps, and up to as many again
    tabu_patience: int = 30_000  # steps with no gain, after which it goes back to its best

    # Prices
    prices_start: int = 3_000_000  # work before they are set up, where there are sums
    prices_trial: int = 40_000_000  # work, where rows are not most of the problem, before they are judged
    softness: float = 10  # the largest cost, over the first stiffness of the augmented Lagrangian
    gap_softness: float = 4  # the gap that is left, over the same, where that is softer and there are no rows
    mixes: int = 6  # moves of the prices between two pricings of the rows
    sweeps: int = 2  # over the blocks, between two moves of the prices
    row_budget: int = 2_000_000  # lanes times arcs, up to which one more sum goes into a row's state
    soft_total_states: int = 10_000  # the layers of a row times the totals of its soft sums, up to which it has them
    bound_every: int = 12  # pricings, between two that give a bound
    window: int = 56  # layers of a row, that one best response works in
    corridor: int = 16  # units by which a sum may stray from an even pace, in the first tries to fill a row
    row_tries: int = 30  # for a row with no legal pattern yet; the first half keep to the corridor
    early_sweeps: int = 8  # of best responses, for a quick answer
    settling_stiffness: tuple[float, float] = (0.05, 4)  # in those, first and last, over the first of the mixing
    leaning: float = 0.3  # in the same unit: what a price moves in a sweep, for each entry that a sum is out by
    inner_leaning: float = 0.12  # and that of a row's own cap, while it is reached
    response_budget: int = 400_000  # in the place of `row_budget`
    root_sweeps: int = 60  # with time for fewer sweeps of best responses, the root would come to no bound
    dive_rounds_a_layer: float = 0.6  # with time for fewer pricings, best responses do better than a dive
    root_rounds: int = 60  # pricings, at most, before the first dive
    root_time: float = 0.3  # and the most of the time that is left
    root_tolerance: float = 5e-4  # of the bound: what may still be gained when the root counts as solved
    shortage_levels: tuple[int, ...] = (1, 2, 3, 4, 6)  # to which prices are rounded, to prove that none can hold
    dive_share: float = 0.3  # of the rows, that each step of a dive narrows
    dive_rounds: int = 3  # pricings, at most, after each step
    dive_sure: float = 0.9  # the weight from which a value is fixed
    dive_time: float = 0.75  # the most of the time that is left, for the first dive
    dive_echo: float = 3  # doubtful values that fixing one settles
    dive_tolerance: float = 1e-3
    redive_work: int = 250_000_000  # above which the next neighbourhood of its kind is smaller
    cuts_a_round: int = 25  # more make the mixture slow to settle
    cut_rounds: int = 36  # pricings, at most, after each round of them
    cut_gain: float = 0.02  # of the gap: what cuts must close
    cut_patience: int = 10  # in so many rounds, to go on
    gap_tolerance: float = 0.01  # of the gap: what may still be gained when a round counts as solved
    node_rounds: int = 25  # pricings, at most, at a node of the tree
    tree_trial: int = 500_000_000  # work after which the tree must have closed some of the gap, to keep its share

    # Executors, conflicts and listing
    task_work: tuple[int, int] = (5_000_000, 300_000_000)  # first and longest; short ones spread the subproblems
    remote_round: tuple[float, float] = (0.02, 20)  # the shortest and the longest search that is lent out, in seconds
    conflict_work: tuple[int, int] = (30_000_000, 4)  # of the first try to shrink one, and the factor by which it grows
    pricing_work: tuple[int, int] = (100_000_000, 5000)  # to look for a shortage, for so many entries
    suspect_work: tuple[int, int] = (20_000_000, 400_000_000)  # the least and the most, to rank the rules by a walk
    haste: int = 5  # times shorter while few subproblems are open, so that no worker waits long for its first
    work_a_byte: int = 50  # of what a task must unpack and set up; a proof that has had less is not lent out
    few_suspects: int = 8  # rules, which are not worth ranking
    probe_work: int = 1_000_000  # for one region of answers: about what a search of its own takes to start


TUNING = Tuning()


def is_on(technique: str) -> bool:
    """Switches are for tests and for the ablation benchmark."""
    return technique not in TUNING.off
