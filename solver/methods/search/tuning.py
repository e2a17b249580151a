"""Every number that steers the search. They change its speed and luck, never its rules.

A name that ends in LINKS is a cost or a temperature, counted in the farm's typical link.
"""

# The first rings
RADIAL_BIAS = 1.8  # favours links that point at the substation, which leave feeders a way through
SAVED_LINK_WEIGHT = 3
MENDING_S_PER_TURBINE, MENDING_HEAT_LINKS = 0.002, 0.1  # at most, for as long as rules are broken
# Seconds per turbine and heat: for the first layout, and meanwhile on each other core
FIRST_BURST, LANES_FIRST_BURST = (0.0004, 0.2), (0.004, 0.3)
EDIT_TURBINES, EDIT_S_PER_TURBINE, EDIT_HEATS_LINKS = 30, 0.002, (0.2, 0.4, 0.3)  # round an edit
WARM_START_BURST = (0.005, 0.4)  # for the other methods

# Trials of cable types under a cap. A rival's lag is the share of its cost by which it trails.
TRIAL_S_PER_TURBINE, TRIAL_HEATS_LINKS = 0.0015, (0.3, 0.3, 0.5, 1.0)
MOST_LOSING_TRIALS = 2  # in a row, end the first round
TRIAL_SHARE = 0.3  # of the work, while the search itself still gains
CLOSE_LAG = 0.02  # a rival with this lag gets half the work of one with none
LEAST_CATCHING_UP = 0.1  # of its lag: a trial that gains less is idle
IDLE_TRIALS = ((0.04, 6), (0.15, 4), (1.0, 3))  # up to each lag: so many in a row end a rival

# A batch of moves
NEIGHBOURS, NEARBY_TURBINES = 60, 24  # at most and at least: a move works on their rings
ROWS, REMOVED = (3, 4), (3, 10)  # the rings of a move, and the turbines that it takes out
# A smaller farm has so few moves that cheapest insertion never reaches some rings. There a move
# may take out one turbine, and in some batches it overlooks sections.
SMALL_FARM_TURBINES, BLINKING_SHARE, BLINK_CHANCE = 20, 0.5, 0.3
NEW_RING_CHANCE = 0.01
TAIL_SWAP_CHANCE = 0.2
RECUT_CHANCE, BOTH_FEEDERS_CHANCE = 0.3, 0.7
OTHER_SUBSTATION_CHANCE, HOMES, TRADE_CHANCE = 0.3, 4, 0.3  # it is one of the nearest HOMES
SHUFFLED_BELOW, FARTHEST_FIRST_BELOW = 0.5, 0.85  # a draw picks the order of insertion
BATCH_MOVES, MOST_MOVES_PER_SEED = (96, 256), 6
TAKEN_PER_RING = 0.2  # batches shrink while more moves than this are taken
MOST_TRIED_SHARE = 0.3
NOISE_LINKS = 1e-4
NON_CANDIDATE_LINKS = 0.6  # surcharge on a section that is no candidate
MARGIN_LINKS, MENDING_MARGIN_LINKS = 0.03, 1.0  # by so much the weights may wrong a move
LEAST_PAIN_LINKS, LINK_PAIN_SHARE = 0.01, 0.5  # of a detour, the link that causes it takes a share

# Detours
GUESS_FACTOR = 1.3  # for what a guess misses
TRUST_IN_GUESSES = 0.6  # the share of a guess that a move must afford before it is routed
MOST_STRAIGHTENED_LINKS = 1.0  # what one move can hope to save beyond the guess
LONGEST_DETOUR_LINKS = 12  # a longer detour counts as a violation
CROWDING_LINKS = 3  # for a cable too many in a place where an earlier layout did not fit
MOST_CROWDS = 40  # such places; if no layout has fitted by then, the search stops trying

# The price of a violation, and of a turbine too many in a ring
FIRST_PENALTY_LINKS, PENALTIES_LINKS = 2, (0.7, 100)
PENALTY_FALL, PENALTY_RISE = 0.95, 1.1  # after each batch
OVERLOADS_LINKS = (0.1, 1000)
FITTING_SHARE, OVERLOAD_PACE = 0.65, 0.3  # of the batches, after which no ring should be overloaded
# The way back from a full substation is a shift of whole rings, which few moves find.
VIOLATIONS_PER_SURPLUS_RING, VIOLATIONS_PER_SURPLUS_TURBINE = 20, 3

# One job
COLD_LINKS = 0.015  # the last temperature
LEAST_TURBINES_PER_JOB = 15  # a smaller farm gets the work of this one
REGION_TURBINES, LEAST_TURBINES_FOR_REGIONS = 150, 251  # a job on a large farm works on a part
# Seconds per turbine, and the heats to choose from
JOB_FROM_BEST, FEWER_RINGS_SHARE = (0.003, (0.15, 0.25, 0.4)), 0.2
HINTED_JOB, HINTED_SHARE = (0.0018, (0.1, 0.15, 0.2)), 0.85
HINTED_RING_COUNT_SHARE = 0.8  # of hinted jobs, which keep to the hint's number of rings
NEAR_MISS_JOB, NEAR_MISS_SHARE = (0.0018, (0.12,)), 0.3
NEAR_MISS = 0.003  # a layout within this share of the best is annealed again while it gains
S_PER_TURBINE_BEFORE_GROWTH, MOST_GROWTH = 0.04, 3  # then jobs grow with the work done
POLISH_BURST, WORTH_ROUTING = (0.0003, 0.03), 0.0005  # routed, within this share of the best
ROUTED_SHARE, CROWDED_ROUTED_SHARE = 0.08, 0.4  # of the jobs route from the start
ROUTED_S_PER_TURBINE, ROUTED_HEATS_LINKS = 0.0025, (0.04, 0.08, 0.15)

# The pace of the whole search
LEAST_TURBINES_FOR_WORKERS = 40  # a smaller farm is done before a process has started
QUEUED_JOBS, QUEUED_SHARE_OF_WORK = 2, 0.15  # for each, so that it has the next at hand
GRACE = 0.5  # of a job's length: it is collected this late, so that a slow one holds nothing up
S_PER_TURBINE_BETWEEN_LAYINGS = 0.003
PATIENCE_S_PER_TURBINE, LEAST_PATIENCE_S = 0.08, 0.1
FULL_PATIENCE_TURBINES = 60  # a smaller farm needs less
PATIENCE_WITHOUT_LAYOUT = 10  # times as much
CROWDED_PATIENCE = 0.2  # of it, before the price of a crowd goes up

# Counted seconds, roughly those of a recent processor
SECONDS_PER_BATCH, SECONDS_PER_SECTION, SECONDS_PER_TRY = 6e-4, 8e-9, 5e-5
SECONDS_PER_ROUTING, SECONDS_PER_FEEDER, LAYING_S_PER_TURBINE = 1e-3, 5e-4, 5e-4

# Seconds on the clock, before the end of a run
HURRYING_S = 1.5  # from then on, a job cools in the time that is left
LEAST_ROUTING_S = 0.15  # no job starts to route after this
HANDOVER_S = 0.015  # the other cores' jobs end
