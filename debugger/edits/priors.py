"""How likely each kind of mistake is. Ranking and repair take every weight from here.

A *share* is the weight of all edits of one kind at one place, which they divide among themselves. So one operator out
of four counts for more than one signal out of a thousand. A *factor* multiplies a weight. Only ratios matter.
"""

# Shares for gates.
OTHER_KIND = 1.0
FEWER_INVERTERS = 0.5
INVERTED_INPUT = 0.1
INVERTED_OUTPUT = 0.01  # mostly the same as another kind, which is counted there
SWAPPED = 1.0
DROPPED = 0.5
TIED_OUTPUT = 0.01  # a defect of a chip, and seldom a designer's mistake
TIED_INPUT = 0.002
REWIRED = 1.0
ADDED = 1.0
NEW_FUNCTION = 0.02  # mistakes that are no small edit

# Factors for gates.
UNTIED = 30.0  # a constant is rarely meant
MATCHES_REGISTERS = 1_000.0  # an edit that also gives the recorded registers their values
WIRE_WITHOUT_HINT = 0.02  # a wire that changes no row in which a flip is known to help

# Shares for statements.
OPERATOR = 0.2
CONSTANT = 0.2
SIGNAL = 0.2
INDEX = 0.1
FUNCTION = 0.1  # a call of another one
OMISSION = 0.1  # a term or a label that is lacking
NEGATION = 0.05
SIGN = 0.04  # a lacking $signed
SURPLUS = 0.02  # a term too many. Dropping one often passes a weak test, so it must not lead
ORDER = 0.02
TARGET_ORDER = 0.01  # on the left; where both sides are concatenations, the right one is edited
SWAPPED_STATEMENTS = 0.02  # two neighbours that have each other's expression
LACKING = 0.02  # a whole assignment
TABLE = 0.01  # the first wrong entry of a table that has several
SURPLUS_CHOICE = 0.004  # a whole `?:` that should not be there
OFF_BY_ONE = 0.005
REWRITE = 0.002  # a constant in place of an expression
SOLVED_CONSTANT = 0.001  # any value at all is far less likely than a slip
REBUILT = 0.004  # an expression that is written anew, before its size counts

# Factors for statements.
PER_SYMBOL = 0.4  # for each name and operator of an expression that is written anew
UNREAD_NAME = 8.0  # a signal that the module never reads was probably meant somewhere
OFTEN_READ = 3.0  # at most, for a lacking flag: one for each place in which the module reads it already
OWN_OPERAND = 0.1  # for each signal of the module, on a lacking test of a word that the statement reads already
LEAVES_UNREAD = 0.03  # an edit that takes away a signal's only reader: designers seldom compute what they do not use
BECOMES_CONSTANT = 0.03  # an expression that still names signals, but no longer depends on them
REPEATS_LABEL = 0.01  # a label that another item of the case has already, which leaves one of them dead
LEAVES_UNKNOWN = 0.01  # a fit with which an expected value still hangs on an unknown
ANOTHER_ROW = 0.1  # each further wrong entry of one table, since whoever misreads a table does so more than once
ANOTHER_STATEMENT = 0.3  # each further, independent mistake

# Factors for a failing run, which come from planted errors.
UNNOTICED_ROWS = 8  # an edit that changes an output so many rows before the failure is half as likely
LATENT_ROWS = 48  # the same for a change of any register, where only the time of the failure is known
SILENCE = 3.0  # the natural logarithm of the odds against an edit that stops every register

# Weights.
LIKELY = 0.01  # an edit this heavy seldom fits by chance
LATE_EDIT = 1e-7  # an edit of a gate that fits only if it is made from some cycle on
FLIPS = 1e-8  # a gate that one opposite value corrects
STAND_IN = 1e-9  # at most, for a gate that can do whatever a confirmed one does
LIGHTEST_FIT = 1e-8  # added for a statement that has a fit, however long its text
NO_EDIT = 1e-12  # a suspect with none of these
GETS_FURTHER = 100.0  # factor for such a suspect, if an edit of it lasts to the end of the run
UNDECIDED = 0.3  # factor for one that was steered past the failure, but not to the end
UNEXAMINED = 0.01  # factor for one that was not steered; twice, if it could not be
FEEDS_A_RIGHT_PORT = 0.001  # factor for one that also feeds a port which stays right while others keep failing
ANOTHER_GATE = 2.0**-20  # factor for each further gate of a candidate
