"""Remarks on a result. Those on the peak itself are in `peakpick.flags` and `ions.flags`."""

from peakpick.term import Term


class ResultFlag(Term):
    """A remark that quantitation, a comparison between runs or a person adds."""

    PEAK_NEARBY = "peak_nearby"  # another peak nearby could be the compound
    DRIFT = "drift"  # inside its window only once the internal standards' drift is allowed for
    RUN_SHIFTED = "run_shifted"  # the whole run has left its windows, so a non-detect proves nothing
    NOISY = "noisy"  # the noise, or a large peak's flank, could hide the MDL
    INTERCEPT = "intercept"  # the curve's intercept decides whether it is detected, or most of its value
    BELOW_RANGE = "below_range"  # below the lowest standard
    ESTIMATED = "estimated"  # read on another compound's curve
    LIBRARY = "library"  # the standards' peak is unlike the library's entry
    UNRESOLVED = "unresolved"  # one peak with its isomer; the first of the two carries their sum
    ON_QUALIFIER = "on_qualifier"  # quantified on a qualifier ion
    CONFIRM_IDENTITY = "confirm_identity"  # an FID hit that waits for a second column, MS or a person
    CONFIRMED = "confirmed"  # an FID hit that has been confirmed
    NOT_SEEN_AGAIN = "not_seen_again"  # an FID hit that the confirming run lacks
    DISAGREES = "disagrees"  # another run of this sample gave something else
    DEFAULT_MASS = "default_mass"  # no mass or gas volume was given
    WET_WEIGHT = "wet_weight"  # no dry matter was given
    NO_BLANK = "no_blank"  # the method subtracts a blank, and there was none
    MANUAL = "manual"  # changed by hand
    CONCESSION = "concession"  # released by a manager in spite of a failed check


class FinalFlag(Term):
    """A remark that only a row of final.csv can carry."""

    RERUN = "rerun"  # from a later injection than the sample's first
    MEAN = "mean"  # the mean of a duplicate pair
    QC_IN_DOUBT = "qc_in_doubt"  # a standard or control that it rests on waits for a look
    INCOMPLETE = "incomplete"  # a member of the sum has no result
    MEMBER_HELD = "member_held"  # a member of the sum is held
    MDL_ABOVE_LIMIT = "mdl_above_limit"  # a non-detect cannot be compared with the limit
