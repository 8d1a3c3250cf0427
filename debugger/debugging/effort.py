"""How the search divides its work, and what it holds against a fix. Weights are on the scale of the edits' own."""

from __future__ import annotations

from typing import NamedTuple

from debugger.system.budget import Budget, Stopped


class Tier(NamedTuple):
    """One call of the search in lanes."""

    prospect: float  # its place among the edits of the text, as a weight
    heaviest: float  # of the fits that it can give
    lightest: float
    time_share: float  # of what is left


# A fit has passed the evidence already, so a tier stands before text edits that are as heavy as its fits.
LANE_TIERS = (Tier(0.1, 1.0, 1e-3, 0.4), Tier(2e-3, 1e-3, 1e-6, 0.4), Tier(3e-4, 1e-6, 0.0, 0.5))
LANES_BEFORE_A_SLOW_JUDGE = (1.0, 40.0, 40.0)  # factors on the tiers' prospects, for the design as it stands
FITS_PER_PLACE = 3  # in one tier; more of them are mostly other spellings
FITS_PER_PLACE_UNDER_TEST = 12  # a test sees more than its first failure, and rejects most
FITS_PER_TIER = 400
RESUMED = 0.01  # factor on the prospect of a tier that ran out of its share; it then gets all the time left
NEAR_MISSES_PER_TIER = 3
LIGHTEST_MISS = 1e-9  # a longer expression that lasts a while has only been fitted to the first failures

# Where text edits are too many to try, the statements that the lanes suspect say which to try first.
MANY_TEXT_EDITS = 300
REFOCUS_PROSPECT = 0.02
REFOCUS_TIME_SHARE = 0.25
SUSPECTS_THAT_POINT = 10

EDITS_AT_A_TIME = 4  # at least, before the search looks at what else it could do
PATIENCE = 30  # edits from one source that fail on one design, after which the rest count a quarter
NODES_PER_EDIT = 4_000  # in a larger design, an edit counts as several, since reading it takes that much longer
LARGE_DESIGN = 8  # edits that one counts as, from which a ruling takes about a second and no rivals are sought
MOST_TEXT_EDITS_DEEPER = 40  # on a design that is patched already
MOST_STEPS = 5  # separate mistakes
MOST_DESIGNS = 16  # patched ones in which a further mistake is sought
FURTHER_MISTAKE = 0.4  # the chance of one more
SAME_LINE_AGAIN = 0.03  # factor on a further edit of a line that is edited already
SURE_WEIGHT = 0.1  # an edit this likely is built on even if it brings the design no nearer

# The promise of other views of a failing test, beside 1 for all the values that it wanted.
UP_TO_THE_FIRST_FAILURE = 0.3  # a test that reacts to the design would have gone on otherwise
ONLY_THE_TIME = 0.1  # the mistake is in when an output comes, so the values that were wanted mislead
ANOTHER_INSTANCE = 0.5  # of several under test

RIVAL_SHARE = 0.05  # of the best fix's score, below which nothing more is tried
EDITS_FOR_RIVALS = 16  # tried after a fix with no sign of harm
EDITS_FOR_RIVALS_IF_SLOW = 4  # likewise, where each takes the judge a second or so
EDITS_FOR_BETTER = 60  # tried after one that has such a sign
DESIGNS_FOR_BETTER = 2  # patched ones that are searched once there is a fix
TIME_FOR_BETTER = 0.25  # factor on a tier's share of the time, once there is a fix
SECONDS_FOR_RIVALS = 5.0  # at least, after a fix with no sign of harm
TIME_FOR_RIVALS = 0.5  # or else this factor on the time that it took to find
MOST_FIXES = 3
LINE_GAINED = 100.0  # factor on the fits of a line, if the test got further with one of them
LINE_REJECTED = 0.1  # and if it got no further with any that it ran
MOST_SUSPECTS = 30
LAST_SHARE = 0.12  # of the time, which is kept for the last check of the best fix
LARGEST_LAST_SHARE = 0.4  # where that check is a slow test

# Factors on the weight of a text edit, by what points at it.
POINTED_AT = 10.0  # the reader's refusal, a hazard, or the source of an x
FEW_SOURCES_OF_X = 3  # an x with more of them says little about each: wrong control may just have let it out
WARNED_OF = 6.0  # by slang
FEW_WARNINGS = 8  # where more lines draw one, that is the author's style
PER_REGISTER = 0.75  # for each register between it and the first wrong value
FARTHEST = 0.1
SUSPECTED = 30.0  # on the line of the likeliest statement that has no fit; less for later or unconfirmed ones
UNCONFIRMED = 0.3
WRITTEN_BY_A_SUSPECT = 0.3  # against standing on its very line
HARMLESS_CHANGES = 8  # of a signal before the failure, which halve the chance that its timing is wrong
OUTSIDE_THE_CONE = 1e-3
TOKENS_BESIDE_ONE_BIT = 0.5  # where the test has shown so little that the lanes hardly choose
TOKENS_BESIDE_LANES = 0.01  # on a slip of one token, which the lanes should have found

# Factors on the weight of a fix, by its signs of harm.
LEAVES_UNREAD = 0.1  # the lanes hold it against their own edits as well
READS_THE_UNREAD = 3.0  # a signal that nothing read was probably meant for this
DROPS_A_TERM = 0.5
PER_WARNING = 0.3  # of a width or a sign, which slang did not give before; one less counts in its favour
DOUBTED_BY_THE_JUDGE = 1e-4  # low enough that a further edit which settles the doubt pays
CLOCK_AS_DATA = 1e-3
POINTLESS = 0.003
MAKES_CONSTANT = 0.03
CHANGES_EARLIER_OUTPUTS = 0.02
CHANGES_EVERYTHING = 0.3  # if all outputs differ on all random inputs; less harm counts in proportion

RANDOM_TRACES = 64  # on which fixes are compared
RANDOM_CYCLES = 24  # of each
OFTEN = 32  # rows in which a bit must take each of its values, before it matters that it no longer does
LONGEST_SHOWN_INPUT = 8  # cycles


class Share(Budget):
    """A part of another budget's time, which can be granted anew. Its end is a stop of the reason "skipped"."""

    def __init__(self, whole: Budget) -> None:
        super().__init__()
        self._whole, self._part = whole, Budget()
        self.is_shortened = False  # then its end is no time-out

    def grant(self, share: float) -> None:
        remaining = self._whole.remaining()
        self._part = Budget(None if remaining is None and share else (remaining or 0.0) * share)

    def shorten(self, seconds: float) -> None:
        remaining = self._part.remaining()
        if remaining is None or seconds < remaining:
            self._part, self.is_shortened = Budget(seconds), True

    def remaining(self) -> float | None:
        return min((left for each in (self._whole, self._part) if (left := each.remaining()) is not None), default=None)

    def check(self) -> None:
        self._whole.check()
        if self._part.remaining() == 0:
            raise Stopped("skipped")
