"""What can be remarked about a peak once it is compared with the compound in the standards."""

from peakpick.term import Term


class IdentityFlag(Term):
    """A remark on a peak's time, shape or ions."""

    SPLIT = "split"  # two tops with the same spectrum were joined
    BROAD = "broad"  # much broader than in the standards
    HUMP = "hump"  # a range holds much that is not in its peaks, and so not in its sum
    BASELINE = "baseline"  # a range's level line may be off: the hump does not come down, or other runs' lie elsewhere
    LOW_SIGNAL = "low_signal"  # so weak that the place of its baseline is a judgement
    CORRECTED = "corrected"  # a neighbour's share of the ion was subtracted
    INTERFERED = "interfered"  # matrix hides or adds to the quantitation ion, and a qualifier is clean
    SHIFTED = "shifted"  # away from its expected time
    SPECTRUM = "spectrum"  # its spectrum is unlike the standards'
    RETENTION = "retention"  # outside the method's retention window
    ION_RATIO = "ion_ratio"  # the ratio of an ion that decides identity is outside its limits
    QUALIFIER = "qualifier"  # the ratio of a small qualifier is outside its limits, which does not reject
    WEAK_ION = "weak_ion"  # an ion that decides identity is too weak to judge
    IONS_UNCHECKED = "ions_unchecked"  # no ion ratio could be judged
    NOT_MONITORED = "not_monitored"  # an ion was not recorded in SIM
    LEFT_OVER = "left_over"  # signal with its spectrum lies beside it, and no compound accounts for that
    PEAK_SHAPE = "peak_shape"  # it is not as broad, for its height, as it should be in this run
    AREA_FIT = "area_fit"  # the fitted peak is larger or smaller than the integrated one


class IonState(Term):
    """The outcome of one ion's ratio test."""

    PASS = "pass"
    FAIL = "fail"
    SHARED = "shared"  # an overlapping compound gives this ion too
    TOO_WEAK = "too_weak"  # it would be lost in the noise at this peak's size
    ABSENT = "absent"  # the standards do not show it
    NOT_MONITORED = "not_monitored"  # it was not recorded in SIM
    NO_REFERENCE = "no_reference"  # no standard gives its ratio


class RemarkKind(Term):
    """Why a compound is not located in the standards, or what to know about one that is."""

    NO_STANDARDS = "no_standards"
    IN_NO_STANDARD = "in_no_standard"  # the levels table gives it in none
    LIKE_PEAKS = "like_peaks"  # it may be several peaks, of which one is measured
    NO_MARKERS = "no_markers"  # a range whose markers are not located
    EMPTY_RANGE = "empty_range"  # a range in which the standards show nothing
    SLIPPED_RANGE = (
        "slipped_range"  # the standards' peaks run on beyond one end of a range, and leave room at the other
    )
    LOOKALIKE = "lookalike"  # its peak is where an isomer from outside the method is expected
    OVERLOADED = "overloaded"  # its time rests on an overloaded standard, as the lower ones show something else
    UNMONITORED = "unmonitored"  # SIM left out its quantitation ion
    NOT_HELD = "not_held"  # the standards lack it, so it is looked for at the method's time
    MOVED = "moved"  # located away from the method's time
    FRAGMENT = "fragment"  # its only peak is another substance's fragment
    MINOR_ION = "minor_ion"  # located on a peak of which its ions are a small part
    ONE_PEAK = "one_peak"  # not separated from an isomer
    NO_PEAK = "no_peak"
    TWO_PEAKS = "two_peaks"
    CONTESTED = "contested"  # an isomer could have its peak as well
    DOUBTFUL = "doubtful"
    BY_LIBRARY = "by_library"  # a library settled which peak it is
    CONTRADICTED = "contradicted"  # a library says that its peak is something else
