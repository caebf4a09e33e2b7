"""The columns of the sampler's arguments. `wearout.policies.cycle` explains the parts of a cycle.

A cycle is a series of *stretches* of age, each of which ends with an event at a fixed time. They are numbered by a
step. Those of an opening have negative steps, which rise to -1. The step of any other is the number of overhauls so
far.
"""

# The kinds of event. Those from REPAIR on are failures. The last two are of units that were never seen to work.
PLANNED, OVERHAUL, INSPECTION, EXTENSION = range(4)
REPAIR, UNPLANNED, COVERED, OPENING_REPAIR, OPENING_UNPLANNED = range(4, 9)
DEAD, EARLY_REPLACEMENT, KINDS = range(9, 12)

# A unit's place in its cycle. WAIT is the time until its first stretch begins, or -1 if that has begun. WORN is its
# virtual age, and UNTIL the virtual age at which the stretch ends. AGE is the age that costs and warranties go by.
WAIT, STEP, WORN, UNTIL, AGE, FAILURES, PLACE_COLUMNS = range(7)
# The rest of a walking unit's state: the time, Λ at its virtual age, its virtual age after its last event, the exposure
# that it has yet to pass to prove that it is not dead on arrival, and whether its walk has ended.
TIME, SPENT, FROM, UNTRIED, IS_OVER, STATE_SIZE = range(PLACE_COLUMNS, PLACE_COLUMNS + 6)

# A row of `units` describes COUNT like units, each of which stands for WEIGHT. KEY picks their random numbers. They
# begin at the place from NOW on, at the time FIRST_TIME, and each new cycle begins at the place from NEW on.
COUNT, WEIGHT, KEY, FIRST_TIME, INTERVAL, DISCOUNT_RATE = range(6)
OPENING_END, OPENING_CRITICAL, EXTENSION_LENGTH, EARLY_REPLACEMENTS, WARRANTY = range(6, 11)
FAILURE_LIMIT, REPAIR_RETAINED, IN_BLOCKS, OVERHAULS, OVERHAUL_RETAINED = range(11, 16)
IS_HIDDEN, HIDDEN_LOSS, DEAD_EXPOSURE, NOW = range(16, 20)  # DEAD_EXPOSURE is -log of the chance that a new unit works
NEW = NOW + PLACE_COLUMNS
COSTS = NEW + PLACE_COLUMNS  # for each kind of event, as are the downtimes
DOWNTIMES = COSTS + KINDS
UNIT_COLUMNS = DOWNTIMES + KINDS

# The totals of each run between two of the times that are asked for.
TOTAL_PLANNED, TOTAL_FAILURES, TOTAL_SPEND, TOTAL_DISCOUNTED, TOTALS = range(5)

# A line of the log. The unit had worked from the virtual age LOG_FROM to LOG_UNTIL since its event before. LOG_CELL is
# the place of the event's totals, among those of all the runs.
LOG_ROW, LOG_CELL, LOG_KIND, LOG_COUNT, LOG_TIME, LOG_AGE, LOG_FROM, LOG_UNTIL, LOG_COLUMNS = range(9)
