"""What became of one compound in one run."""

from peakpick.term import Term


class Status(Term):
    """The `status` of a row of results.csv."""

    QUANTIFIED = "quantified"  # confirmed, and within the curve's range
    BELOW_LOQ = "below_loq"  # confirmed, from the MDL to the LOQ
    OVER_RANGE = "over_range"  # above the top standard
    NOT_DETECTED = "not_detected"  # no peak, or under the MDL
    NOT_CONFIRMED = "not_confirmed"  # a peak above the MDL that fails on retention or ion ratios
    NOT_CALIBRATED = "not_calibrated"  # a peak, but no curve
    NOT_LOCATED = "not_located"  # the standards do not show where it elutes, or not beyond doubt
    NOT_RECORDED = "not_recorded"  # this run has no live signal for it at its time, so it could not have been seen
    NO_INTERNAL_STANDARD = "no_internal_standard"  # its internal standard is missing in this run


WITH_A_NUMBER = frozenset({Status.QUANTIFIED, Status.BELOW_LOQ, Status.OVER_RANGE})
WITH_A_VALUE = WITH_A_NUMBER | {Status.NOT_DETECTED, Status.NOT_CONFIRMED}
OF_A_FAILED_RUN = frozenset({Status.NOT_RECORDED, Status.NO_INTERNAL_STANDARD})
