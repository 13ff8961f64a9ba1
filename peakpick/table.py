"""The columns and marks of the table in which kernels hand over peaks, and a default. None of it needs numba."""

START, END = 0, 1  # indices of the first and last point
BASE_START, BASE_END = 2, 3  # the baseline's level there
RT, AREA, HEIGHT, WIDTH, SNR, TAILING = 4, 5, 6, 7, 8, 9
MARKS = 10
COLUMNS = 11

OVERLAP = 1  # parted from a neighbour by a drop line well above the baseline
SKIMMED = 2  # rides on a tail, or carries such a rider
SHOULDER = 4
SATURATED = 8
CUT_OFF = 16  # still falling where the trace ends
FEW_POINTS = 32
WEAK = 64  # not told apart from noise; integrated because a peak was expected there
FITTED = 128

MARK_NAMES = {
    OVERLAP: "overlap",
    SKIMMED: "skimmed",
    SHOULDER: "shoulder",
    SATURATED: "saturated",
    CUT_OFF: "cut_off",
    FEW_POINTS: "few_points",
    WEAK: "weak",
    FITTED: "fitted",
}
TAIL_END = 0.002  # a tail has ended when it falls by less than this share of the peak's height in one peak width
