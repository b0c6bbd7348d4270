"""Every parameter of the routed search, with its reason. They follow a shop's structure, never its name.

*Work* counts roughly in steps of the recursion. Temperatures fall geometrically from the first value to the second,
and are shares of a *usual time*, which is the mean of the operations' least times.
"""

# ---- Effort
WORK_A_SECOND = 100_000_000  # of one CPU thread; it turns a time limit into a number of rounds
USUAL_SECONDS = 5  # assumed where the clock must not steer
ROUND_WORK = 200_000  # small enough for a GPU's thread to end it long before a watchdog would
ROUND_PASSES = 40  # a round is at least so many passes over the steps, as it starts and ends with a few
ROUNDS_A_GENERATION = 10  # for all but the tabu search: often enough to cool smoothly and to exchange schedules
GPU_THREAD_SLOWNESS = 30  # an estimate: it only sets how long a child's tabu search is, and how hot the annealing
WORKERS = 4  # individuals that take a turn at once where the threads must not decide
MOST_WORKERS = 1024  # on a GPU, as their schedules pass through the host

# ---- Shares of the time
LINE_SHARE = 0.6  # the line's search gains little in its last third, and machines with their own orders gain more
LOOSE_LINE_SHARE = 0.25  # where the line leaves out waits, downtime or assemblies
LINE_LIKENESS = 0.9  # of the operations have to have one machine, and follow the line's order
SEEDING_SHARE = 0.01  # for dispatching, where the rule only has to give a start
RULE_SHARES = (0.05, 0.6)  # ahead of annealing, in a small shop and in a large one; single moves cannot get far there
SMALL_AND_LARGE = (2e5, 1e4)  # the work that there is time for, for each operation
STAGES_SHARE = 0.8  # for the order of the parts; then single operations move

# ---- Dispatching
DISPATCH_WORK = 16  # for each mode
QUEUE_ENTRIES = 20_000_000  # open parts times modes; it keeps the first schedule of a huge shop within a second
LEAST_OPEN_PARTS = 200
RULE_SPREAD = 0.7  # of the logarithms of the genes with which the individuals begin
PART_ODDS = (0.03, 0.3)  # a rule's few genes settle early, and then the parts' own have more to give
PRICE_POWER = 4  # of a machine's load, so that only those near the bottleneck have a price
RULE_SELECTION = 4  # generations, after which the worse half takes the better half's rules

# ---- Annealing
TEMPERATURES = (0.06, 0.005)  # for the makespan
DATED_TEMPERATURES = (2.0, 0.1)  # a move delays several parts at once
WORK_FOR_FULL_HEAT = 1e6  # for each operation
ANNEAL_WORK = 4  # of timing one step, which mostly follows a branch that was not foreseen
SELECTION_FROM = 0.0
PATIENCE = 15  # usual times; a move seldom wins back more than that later on
FOCUS = 0.4  # of the moves start from an operation that holds up a part which counts
REHOME = 0.15
REASSIGN = 0.3
EXCHANGE = 0.3
JOIN = 0.2
CARRY = 0.3
HURRY = 0.25
FURTHER = 0.4
SELECTION = 8  # generations, after which the worse half goes on from the better half's schedules

# ---- Tabu search
TABU_WORK = 0.3  # of a move, for each mode
TABU_OVERHEAD = 100
CHILDREN = 60  # that a worker should have time for
LEAST_MOVES_A_CHILD = 10  # for each operation; in a large shop, few long searches beat many short ones
MOST_CHILD_WORK = 5e7
MOST_CROWD = 10
MACHINE_DISTANCE = 1
DIVERSITY_UNTIL = 1.0
CHILDREN_AN_ELDER = 12  # so many it takes for the elders to converge
ELDERS = (2, 30)
LEAST_TENURE = 4
TENURE_SPREAD = 6
MACHINE_TENURE = 2
TIME_PRICE = 4
CLOSED = 0
DIVERSITY = 0.5  # of the first elders' mean distance is kept between all at first, and none at the end
RELINKING = (0.3, 0.7)  # how far a child lies on the way from one parent to the other

# ---- Hybrid flow shops
PIVOT = None
STAGE_TEMPERATURES = (0.08, 0.015)
FINISH_WEIGHT = 1
END_ODDS = 0.1
STAGE_WORK = 4  # of 32 moves, for each operation
ONE_SIDE_FROM = 0.4  # of the method's time, all go on from the better of the shop and its mirror image

# ---- NumPy
CANDIDATES = 48  # each array operation has a fixed cost, so these take little longer than one
CANDIDATE_STEPS = 500_000  # at most, of all candidates together
PLAIN_STEPS = 4  # in a generation

# ---- Ahead of a proof
WARM_UP_SHARE = 0.25  # of the time at most; a good first value prunes most of CP-SAT's search
WARM_UP_SECONDS = 0.01  # for each operation, so that a tiny shop is proven at once
