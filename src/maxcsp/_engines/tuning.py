"""The tuned numbers of the search, each with its purpose. None of them decides whether an answer is right.

Work is counted in units of about a nanosecond. The limits that guard memory stand beside what they guard.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass
class Tuning:
    # Sharing work between improving and proving
    near: int = 33  # a proof forecast at 2 to this power gets nearly all the work
    far: int = 45  # and at this, as little as it can
    share_gaining: tuple[float, float] = (0.15, 0.5)  # least and most for local search, while it gains
    share_stalled: tuple[float, float] = (0.06, 0.15)  # and once it has stopped
    share_nearly_all: float = 0.96  # once the proofs have had a fair try
    share_repeating: tuple[float, ...] = (0.02, 0.7, 0.3, 0.1)  # least; most after 2, 3 and more rounds that agree
    fair_try: int = 100_000_000  # until the proofs have had this much work, they get half at least
    patience: int = 200_000_000  # work for which a proof on soft pairs goes depth-first, unless a limit is near
    hunch_start: int = 50_000_000  # work with the bound at the floor, after which an answer at the floor is looked for
    share_of_hunch: tuple[float, float] = (0.08, 0.01)  # of the others' work: during its trial, and after
    hunch_trial: int = 300_000_000  # work, past which it seldom ends soon
    cached_factors: int = 20_000  # with more, a unit of work waits on memory and takes several times as long
    idle_efforts: int = 300  # first rounds' worth of work with no gain, after which local search with no limit ends

    # Rounds of local search
    effort_a_value: int = 600  # the work of the first round, for each value
    effort_a_table: int = 200  # and for each table
    paced_after: float = 0.05  # of a time limit: then one round takes all the time that is left
    polish_pays: float = 0.02  # the share of the cost that neighbourhood search must take off, for rounds to stay short
    polish_tries: int = 60  # neighbourhoods in a row with no gain, after one that gained
    neighbourhood_work: int = 1_000_000  # for one neighbourhood, whose size follows what can be finished in this
    repacking_work: tuple[int, int] = (2_000_000, 30_000_000)  # the same, for jobs in bins: least and most
    share_of_repacking: tuple[float, float] = (0.2, 0.9)  # if the last gain was annealing's, and if it was its own
    cooling_steps: int = 16  # in one round, where it is long enough
    shortest_step: int = 30_000  # in work; a shorter one would take less time than the Python around it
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
    first_heat: tuple[float, float] = (0.5, 2)
    last_heat: tuple[float, float] = (0.02, 8)
    tilt: tuple[float, float] = (0.93, 0.8)  # the share of the prices in what moves cost, from start to end of a round
    level_width: float = 0.015  # of a maximum: how far below it an input begins to be charged, in a levelled round
    level_heat: tuple[float, float] = (0.16, 0.03)  # the first and last temperature there, as shares of that charge
    focus: float = 0.3  # the share of moves that begin in a broken hard rule, while there is one
    repair_weight_gain: float = 0.1  # what a broken rule's weight gains in a sweep, until there is an answer
    walk_weight_gain: float = 0.01  # and afterwards
    walk_drift: float = 0.01  # what the price of all violation gains or loses in a sweep

    # Annealing on lists of tasks
    list_heat: tuple[float, float] = (0.3, 0.13)  # the first and last temperature, as shares of a typical uphill move

    # Prices
    prices_start: int = 3_000_000  # work before they are set up, where there are sums
    clique_prices_start: int = 40_000_000  # and where there are only hard tables
    share_of_prices: tuple[float, float, float, float] = (0.015, 0.1, 0.5, 0.92)  # idle, behind, on trial, leading
    prices_trial: int = 40_000_000  # work, where rows are not most of the problem, before they are judged
    trial_rounds: int = 3  # and pricings
    prices_say: float = 0.1  # of the way from the floor to the best cost: a bound below that earns them no work
    softness: float = 10  # the largest cost, over the first stiffness of the augmented Lagrangian
    gap_softness: float = 4  # the gap that is left, over the same, where that is softer and there are no rows
    mixes: int = 6  # moves of the prices between two pricings of the rows
    sweeps: int = 2  # over the blocks, between two moves of the prices
    row_budget: int = 2_000_000  # lanes times arcs, up to which one more sum goes into a row's state
    tree_row_budget: int = 10_000_000  # the same in the tree, where every unit of the bound counts
    bound_every: int = 12  # pricings, between two that give a bound
    window: int = 56  # layers of a row, that one best response works in
    corridor: int = 16  # units by which a sum may stray from an even pace, in the first tries to fill a row
    early_sweeps: int = 8  # of best responses, for a quick answer
    settling_stiffness: tuple[float, float] = (0.05, 4)  # in those, first and last, over the first of the mixing
    leaning: float = 0.3  # in the same unit: what a price moves in a sweep, for each entry that a sum is out by
    inner_leaning: float = 0.12  # and that of a row's own cap, while it is reached
    response_budget: int = 400_000  # in the place of `row_budget`
    root_sweeps: int = 60  # with time for fewer sweeps of best responses, the root would come to no bound
    dive_rounds_a_layer: float = 0.6  # with time for fewer pricings, best responses do better than a dive
    settling_time: float = 0.95  # of what is left, that they then take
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


TUNING = Tuning()
