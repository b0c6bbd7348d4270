"""Every parameter of the searches for blocking, no-wait and separate lines, with its reason.

A pair of values is for the start and the end of a run, and goes geometrically from one to the other.
"""

CHAINS = 2  # where the clock must not steer; else one for each thread
SELECTION_FROM = 0.5  # of the annealing; then the worst chains go on from the best ones' schedules now and then
SELECTION = 16  # generations

# Reinsertion
REINSERTION_WORK = 6_000_000  # of a generation: some milliseconds
WINDOW = 64  # far moves seldom pay, and a window's tails stay in the cache
UNBUFFERED_BLOCK = 4  # parts that fit each other should be able to move together
BUFFERED_BLOCK = 2
UNBUFFERED_TEMPERATURES = (0.25, 0.06)  # in mean times
BUFFERED_TEMPERATURES = (0.15, 0.04)
SHORT_LINE = 10  # parts; on shorter lines any move changes much, so they get more heat
MARGIN = 0.1  # mean times below the best makespan, from which on a line's time weighs more
EXCESS_WEIGHT = 2  # so much more; with less, the least sum of the lines would win over the least makespan
PARTS_AT_FULL_HEAT = 60  # on a longer single line, heat would undo more than can be redone

# Tours
TOUR_TRIALS = 300_000  # of a generation
TOUR_TEMPERATURES = (0.5, 0.15)  # in the usual gap from a city's first neighbour to its fourth
MOST_DELAY_ENTRIES = 10**8  # parts x parts x (machines + 30), for a table that takes some tenths of a second
SOFTENINGS = 7  # each halves how far from the best an assignment may be and still count
SCALINGS = 15  # for each

# Beams
BEAM_SHARES = ((20, 150), (0.1, 0.9))  # of the time, by the number of parts
LEARNING_SHARE = 0.4  # of the beams' time, for narrow rounds that learn the prices
LEARNING_ROUNDS = 100
WIDE_ROUNDS = 3
UNTIMED_ROUNDS = 24  # where the clock must not steer; the last is wide
UNTIMED_WIDTH = 512
PRICE_STEPS = (0.2, 0.02)  # in mean total times of a part
LATENESS_POWER = 12  # only the last parts of an order are those that were left over
MOST_RISE = 4  # of a price, in mean total times
REACH = 1000  # parts to choose from at a level
ENTRIES_A_SECOND = 1e10  # nodes x parts to choose from x machines: a cautious guess, until a round has been timed
MOST_BEAM_BYTES = 2**28  # for all together
MOST_BEAMS = 16
