"""How much work each tactic may do.

All bounds are counts and none is a time, so a search that ends finds the same edits on every run. A *lane* simulates
one edit, a *row* is a cycle or a vector, and a *step* is one select of a program.
"""

# Gates: windows before the symptom.
FIRST_WINDOW = 4  # rows; most errors show within a few cycles
WINDOW_GROWTH = 4  # factor; all narrower windows together then cost a third of the last
FIRST_WIRE_WINDOW = 64  # rows; narrower windows try only the cheaper, local edits
FAR_ENOUGH = 1_024  # rows; where a likely edit fits, wider windows cost much and seldom add a gate
WIDEST_WINDOW = 16_384  # rows whose values are held in memory at once
FEW_GATE_ROWS = 2_000_000  # gates times rows, below which narrow windows save nothing
WINDOW_LANE_ROWS = 24_000_000  # lanes times rows of one window, if every lane lives to the symptom; about a second
FEWEST_LANES = 16_384  # of one window, however wide, so that the wires of a few gates are all tried
MOST_LANES = 100_000  # of one window, however narrow, which bounds memory
LOOK_AHEAD = 128  # rows after the symptom for which every lane is followed; most wrong edits fail by then
SURVIVOR_ROWS = 4_000_000  # lanes times rows, for each later stretch
STRIKES = 2  # windows in which an edit may do harm. One may be chance: a late edit meets a state that is spoilt already

# Gates: other wires.
CARE_ROWS = 8_192  # before the symptom, among which a harmful flip is sought
FIRST_CARE_ROWS = 128  # of those, the last ones, which are all flipped
ENOUGH_HARM = 32  # rows; so many leave few wires that agree
MOST_FLIPS = 512  # rows of one gate in one window
HELPED_GATES = 256  # whose wires get a close look in one window
FEW_HELPED = 8  # gates; with fewer, the error has probably acted in several cycles
STRAY_LANES = (0, 4_000, 12_000, 40_000)  # in turns, the likeliest first, until one fits
SPARE_EFFORT = 0.15  # share of the lanes that wires get once a likely edit fits, as they seldom outweigh it

# Gates: witnesses that are no edit, and pairs.
CHAINED_GATES = 16  # for which a chain of flips is sought
CHAIN_WIDTH = 128  # rows before each mismatch in which its flip may lie
LONGEST_FLIP_CHAIN = 24  # flips; a gate that needs more suits a beam search
FLIP_CHAIN_LANE_ROWS = 30_000_000  # lanes times rows, over all chains
PAIR_ROWS = 256  # past the failure. An edit that lasts so long has probably mended the first of two errors

# Both.
FOLLOWED = 512  # lanes that run to the end together: one vector of the kernel, which costs as much as one lane
NEAR_MISSES = 64  # that are kept of one batch of gates' edits
LEADING_FITS = 2  # of one suspect, that a repair reads back before it turns to the next
REGISTER_HINTS = 4  # recorded registers that are taken as symptoms; synthesis may have encoded the first few anew
BEAM = 16  # states that a beam search keeps for each suspect
BEAM_LANES = 512  # of one beam search
BEAM_BITS = 4  # of a statement whose values a beam search can list
BEAM_STATEMENTS = 96  # the likeliest of those

# Statements: listed edits.
NEAR_ROWS = 128  # before the symptom. Edits that act there are tried first, at a cost that no long trace raises
RECENT_ROWS = 1_536  # before the symptom, which are tried next
OLD_LANES = 1_024  # edits that act still earlier and are tried together, the heaviest first
WAITING = 50_000  # edits that may wait for either of those later passes, at about 4 KB each
WAITING_AFTER_FIT = 12_000  # likewise, where the search goes on only to complete a list
RIVAL_SHARE = 0.1  # of the best fit's weight, below which those are left untried
BATCH_STEPS = 12_000  # of added logic, which every lane of a batch pays for
BATCH_LANES = 4_096
PATIENCE = 4  # batches for which survivors wait for company
SCREEN_WORDS = 12_000_000  # slots times chunks of the failing run that are held: two arrays of 96 MB
LEADING_STATEMENTS = 160  # that mattered least often, and get the dear rounds of edits before the others do
LOOPED_BITS = 512  # over all sites of a statement, from which its lanes are dear
SWAP_DISTANCE = 3  # statements of one kind and width, within which two may have been crossed
CALL_STEPS = 100_000  # of other functions' logic that is copied for one expression; about half a second
FEW_STATEMENTS = 400  # on the paths to the symptom; with so few, a diagnosis tries every listed edit

# Statements: solving.
SYMBOLIC_STEPS = 400_000  # of one formula; about two seconds to write
PROPAGATIONS = 3_000_000  # of one call of the solver; about half a second
SHORT_WINDOW = 8  # rows before the symptom in which a wide constant may act, at first
LONG_WINDOW = 160  # and at last
CONSTANT_STEPS = 200_000  # of the formula for one block's wide constants: 160 rounds of a hash
CONSTANT_WORK = 1_000_000  # steps of all those formulas
CONSTANT_ROWS_AFTER = 4  # rows after the symptom that a wide constant must meet too
REFILLS = 10  # edits for which another start of the unknown registers is sought
REFILL_TRIES = 3  # symptoms that one such search mends
REFILL_ROWS_AFTER = 64  # rows after each that must pass too
REFILL_WORK = 1_500_000  # unknown registers times rows
OTHER_STARTS = 4  # random values of the unknowns under which a design must pass, where an unknown is a failure

# Statements: steering, and what is built from it.
SMALL_PROGRAM = 2_000  # steps, up to which wide windows are affordable
WIDE_WINDOWS = ((32, 64), (400, 8))  # rows before and after a symptom, tried in turn
NARROW_WINDOWS = ((4, 6), (24, 6), (160, 2))  # the same for a larger program
STEERING_STEPS = 60_000  # of the formula of one window; about a third of a second
STEERING_WORK = 1_500_000  # formula steps of one tactic, over all statements; some eight seconds
SIMULATED_STEPS = 1_500  # steps times rows of a compiled simulation that cost as much as one step of a formula
RIVALS_WORK = 150_000  # that is left to it once a fit has been built, to find rivals in other statements
SHORT_EXPRESSION = 9  # symbols, up to which a fit counts for that
SYNTHESIS_WORK = 40_000  # formula steps that cost as much as one search for an expression
STEERED_WINDOWS = 24  # after which a statement is left undecided
STEERED_STATEMENTS = 64  # the likeliest, for one tactic
SAMPLES = 128  # rows of one window from which an expression is learnt
CARE_LANES = 24_000  # flips that find out which of their bits matter
REBUILT_SITES = 16  # instances and loop iterations of a statement that is rebuilt
REFINEMENTS = 6  # windows that are added, each where the best attempt so far fails
TABLE_ROWS = 96  # of the first window over which a table is solved
TABLE_BITS = 400  # of the constants of one table
WRONG_ENTRIES = 8  # that one fix may change in a table

MANY_FAILURES = 8  # rows, from which a port that is right in all of them speaks for the statements behind it

# Statements: several mistakes.
LONGEST_CHAIN = 4  # statements
FIRST_EDITS = 3  # tried at each link
CHAIN_SEARCHES = 9  # at most
CHAIN_STATEMENTS = 1_500  # over all those searches, which leaves a processor two
KEPT_CHAINS = 8
MENDED_OUTPUTS = 8  # ports that are mended one after the other
GOOD_ENOUGH = 1e-4  # the weight of a fit for one port, with which the search goes on to the next
