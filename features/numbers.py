"""Every number of the policy. `portfolio fit` gives the weights, and the others are not fitted."""

from collections.abc import Mapping

Weights = Mapping[str, float]

# An engine's score is the sum of its terms times these, and its share of the time is in proportion to exp(score).
WEIGHTS: Weights = {
    # Each engine has one of these terms, except that `oll` is the yardstick.
    "specialist": 3.02,  # an engine that the class is made for
    "learn": -0.63,  # branch and bound with clause learning
    "linear": -1.04,  # `mip`, and `cutting` if there are rows
    "tree": -0.38,  # `bnb`, `sdp` and `simplex`
    "reserve": -2.87,  # any other, `local` and `lns` among them
    # The logarithms are to the base 10.
    "mip size": -1.37,  # for `mip`, the logarithm of the literals over USUAL_LITERALS, but -1 at least
    "gap": -0.89,  # for `oll` and `mip` if no specialists, that of the gap from its bound, over the best cost
    "learn late": 1.06,  # for `learn`, which shows nothing before its end, that of the race's age
    "behind": -1.51,  # for an engine that has raised a bound, the part of its gap that others have closed
    "near": 0.56,  # for a tree that has a forecast: 1 if that is 0, and 0 if it is endless
}
USUAL_LITERALS = 30_000  # the size at which "mip size" is 0
NARROWEST_GAP = 0.003  # a narrower one says no more
PATIENCE = 3  # times the race's age plus a second; a forecast within this is soon, and more than half "near"
LONG_RACE = 10.0  # seconds; the recordings say too little of a greater age, so "learn late" stops there

# The classes.
MOST = 0.75  # of the rows that compare integers, or of the variables that are in tables or in the objective
HALF = 0.5  # of the clauses that are hard, or of the objective's variables that are pulled both ways
ROW_SHARE = 0.25  # of the hard literals that are in rows, from which the rows are the problem
DENSE = 2  # clauses, or soft pairs, for each variable
FEW_VARIABLES = 400  # a tree without learning has a chance, and is set up in no time
MOST_NODES = 4000  # variables; on a graph of pairs, such a tree has a chance up to here
FEW_ROWS = 8  # under more, a quadratic objective must join one in so many of the pairs of variables
LONG_CLAUSE = 6  # literals, on average; set covering with shorter ones suits cores

# Tries and turns.
SHORTEST_TURN = 0.15  # seconds, besides those of loading; also the length of an attempt in the calling process
LOADING = 3e-7  # seconds that an engine takes to its first step, for each literal and variable
TURN_GROWTH = 0.2  # a turn lasts this part of the engine's time so far, so turns come ever more rarely
LONGEST_TRY = 1.0  # seconds for which an engine may stay silent on trial, or a race go without a model
TRY_SHARE = 0.07  # the least share of an engine on trial
LEAST_SHARE = 0.01  # of any engine, which bounds what a wrong choice costs
NAMED_PART = 0.4  # of an equal share, the least of an engine that the user named
MANY_CORES = 4  # from so many on, an exact engine that is owed a try has a whole core
PROGRESSION_CORES = 0.25  # and `prg-bc` and `prg-bcd` each have so much, if there are hard constraints

# The parts of the time that go to something other than the scores.
IMPROVING_PART = 0.92  # to the improvers, if the goal is to improve
COMMITTED_PART = 0.8  # to a proof that is forecast soon; to compiling
URGENT_PART = 0.5  # to the improvers, if there is no model, or the gap is wide and the time limit near
FINDING_PART = 0.15  # to the improvers, while the gap is wide and they find better models
WIDE_GAP = 0.05  # of the cost; within a narrower gap, a better model gains too little to take time from the proof
LAST_STRETCH = 0.15  # the part of the time limit in which it is near
PREFERENCE = 2.5  # the factor of an improver over the class's next, and that for finding better models
SHORT_LIMIT = 3.0  # seconds; under such a time limit an improver may never have a turn, so local search goes first

# Attempts in the calling process, which spare an easy instance the race.
GLANCE = (
    0.04  # seconds for `oll`; also the shortest turn of `local`, and the longest that the race waits for a forecast
)
LONG_ATTEMPT = 0.4  # seconds for `cutting`, or forecast for `elimination`
MOST_ATTEMPTED = 60_000  # literals; a larger problem takes all of an attempt to load
MOST_COUNTED = 250_000  # literals, for `cutting`, which loads with a few passes of NumPy

# Interchangeable blocks.
MOST_COMPARED = 250_000  # literals; the look for them then takes up to about 0.1 s
FIRST_SYMMETRIES = 200  # that are looked at
LEAST_MOVED = 0.05  # of the variables, by a symmetry that counts; a swap of two among 40 blocks moves so many
MOST_FORGONE = 3  # the engines get at most so many times the usual literals, for the sake of keeping them alike
SYMMETRY_SHARE = 0.4  # the least share of `learn`, which alone searches only one order of them

# When `elimination` joins.
FIRST_LOOK = 0.004  # seconds for its forecast before the race; a run that gets this far takes a hundred times as long
LOOKING_SHARE = 0.018  # of the race's age, for a better forecast; this bounds the loss where the engine does not apply
HEAD_START = 0.5  # times the forecast; the others have so long to finish first, which bounds the loss where it does
MEMORY_SHARE = 0.5  # of the user's limit, since the others go on beside it

# Independent parts. In the first round of races, each has LONGEST_TRY.
BATCH = 700  # literals; smaller components go together
RACED_BATCH = 4000  # the same, if each needs a worker
MOST_IN_ONE = 0.9  # of the literals; beside a larger part, the others are not worth a search of their own
MOST_IMPROVED = 20  # open parts that each get a short local search before the first is raced
ROUND_GROWTH = 5  # the factor on the turns of each later round
FAIR_TRIAL = 8  # parts that stay open, before the time that all would take is estimated
MOST_LOST = 0.25  # of a short time limit, in first turns that run out; a part without a turn keeps a poor model
SPARE_TURNS = 2  # first turns for each part that waits; a time limit that leaves fewer is short
