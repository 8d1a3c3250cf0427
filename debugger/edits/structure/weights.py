"""How likely each structural mistake is, at one place where it could be made.

The scale is that of the edits of expressions: a plain slip has 0.01 to 0.2, an added term about 0.001. The order
follows how often each was the mistake in RTL that language models wrote; the figures themselves are judgement.
"""

# The text itself is amiss, whatever the evidence says.
RESET_EDGE_AGAINST_TEST = 0.5
INCOMPLETE_LIST = 0.5
WILDCARDS_IN_PLAIN_CASE = 0.3
RUNS_ONLY_ONCE = 0.3  # logic in an `initial` block, or in a variable's initialiser
SHARED_CODE = 0.3
SECOND_DRIVER = 0.1
UNDRIVEN_TARGET = 0.1  # an assignment goes elsewhere, and leaves a signal with no driver
UNCALLED_FUNCTION = 0.1  # one that nothing calls was probably meant somewhere
BLOCKING_IN_CLOCKED = 0.08

RESET_KIND = 0.2
RESET_POLARITY = 0.05
MISSING_RESET = 0.04
CLOCK_EDGE = 0.03
INITIAL_VALUE = 0.02  # below a missing reset, which is the sounder remedy where both pass
CLOCKED_FOR_COMBINATIONAL = 0.03
COMBINATIONAL_FOR_CLOCKED = 0.005
NONBLOCKING_FOR_BLOCKING = 0.01
MISSING_DEFAULT = 0.02
STAGE_TOO_MANY = 0.02
STAGE_TOO_FEW = 0.004
CUTS_OFF = 0.05  # a signal is narrower than one that is copied into it
TOO_NARROW = 0.02
WRONG_PARAMETER = 0.04  # in a range, if the two names are nearly the same
TOO_WIDE = 0.003
SIGN = 0.02
LOOP_BOUND = 0.04
SWITCH = 0.02  # the polarity of a condition on parameters
BRANCH_ORDER = 0.02
STATEMENT_ORDER = 0.01
ELSE = 0.004  # one that is lacking or too many
SWAPPED_PORTS = 0.02
TARGET_SELECT = 0.004
WRONG_TARGET = 0.002
WRONG_FUNCTION = 0.01  # the lanes try most of these too
EXTRA_ASSIGNMENT = 0.001  # low, since deleting a line often passes a weak test
LOOP = 0.05

# Of single tokens, for designs that cannot be simulated in lanes.
OPERATOR = 0.02
NEGATION = 0.02
CONSTANT = 0.01
PART_ORDER = 0.03  # in one concatenation
NAME = 0.004
DROPPED_TERM = 0.002

# Factors.
ONE_OF_SEVERAL = 0.3  # the mistake is in one block, though others are written alike
UNREAD_TARGET = 3.0  # a name that is assigned and never read is probably the misspelling of one with no driver
NO_ARITHMETIC = 0.15  # on another width of a signal that is only passed on
NEXT_CHOICE = 0.3  # for each step down a list of values or names to try
