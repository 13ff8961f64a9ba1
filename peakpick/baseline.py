"""Baselines: one line under each group of fused peaks, drop lines between them, and skims under riders."""

from peakpick import table as col
from peakpick.arrays import Floats, Ints
from peakpick.bounds import flank_slope
from peakpick.kernel import kernel
from peakpick.smooth import mean_between

LEVEL_SPAN = 1.5  # peak widths of trace, outside a bound, that are averaged for the level there
AGREE_SD = 2.0  # two ends that differ by fewer standard errors than this are one level
DIP, DIP_SD = 0.02, 5.0  # a dip is this share of the height, and this much noise, under the level on both sides
CUT, CUT_SD, REDRAWS = 0.01, 4.0, 4  # a baseline this far over the trace, in heights and in noise, is drawn again
SETTLED_POINTS = 3  # fewer than this between two peaks are a valley, and cannot show a level
RIDER_HEIGHT = 0.15  # a peak lower than this share of the tallest before it in its group may ride on that one's tail
RIDER_VALLEY = 0.5  # ... if the valley before it stands at this share of its own height
RIDER_DISTANCE = 5.0  # ... and lies this many half-widths from that apex: nearer, there is a flank and no tail
TAIL_LASTS = 0.01  # later peaks ride too, while the valleys stay above this share of the tallest peak
RIDER_LENGTH = 8.0  # half-widths of its own front: a tangent that reaches further takes in the tail's other bumps
RIDER_RISE = 0.1  # a skim may climb by this share of the rider's height; more, and the rider is fused with the next
OVERLAP_VALLEY = 0.1  # a drop line taller than this share of the peak is worth a look


@kernel
def _level(sums: Floats, bound: int, limit: int, span: int, fused: bool) -> tuple[float, float]:
    """Centre and mean of a stretch between a bound and `limit`, or of the valley if it is shared."""
    if fused or limit == bound:
        near = span // 8
        return float(bound), mean_between(sums, bound - near, bound + near)
    other = min(limit, bound + span) if limit > bound else max(limit, bound - span)
    bound += int((other - bound) / 4)  # the last of the peak is still there
    return (bound + other) / 2, mean_between(sums, bound, other)


@kernel
def _line(
    sums: Floats, bounds: Ints, clear: Ints, sizes: Floats, sd: Floats, first: int, last: int, apex: int
) -> tuple[float, float]:
    """Level at the group's start, and slope per point, of the baseline under peaks first to last.

    The line is the chord if the trace stays up beyond its higher end. Otherwise it follows the chord only as far as a
    flank does, so a tail that has not come down does not lift the line, which then rests on the lower end.
    """
    start, end = bounds[first, 0], bounds[last, 1]
    span_left = int(LEVEL_SPAN * (sizes[first, 0] + sizes[first, 1])) + 1
    span_right = int(LEVEL_SPAN * (sizes[last, 0] + sizes[last, 1])) + 1
    at_left, left = _level(sums, start, clear[first, 0], span_left, start == clear[first, 0])
    at_right, right = _level(sums, end, clear[last, 1], span_right, end == clear[last, 1])
    reach = max(end - start, 4 * max(span_left, span_right))
    if start - clear[first, 0] > 4 * span_left:  # a dip before the peak (solvent, a valve) is not its baseline
        beyond = min(mean_between(sums, start - 2 * span_left, start - 4 * span_left), right)
        if beyond - left > DIP * sizes[first, 2] + DIP_SD * sd[first]:
            while mean_between(sums, bounds[first, 0], bounds[first, 0]) < beyond and bounds[first, 0] < apex - 1:
                bounds[first, 0] += 1
            return beyond, 0.0
    before = flank_slope(sums, start, max(clear[first, 0], start - reach), sd[first])
    after = flank_slope(sums, end, min(clear[last, 1], end + reach), sd[last])
    chord = (right - left) / max(at_right - at_left, 1.0)
    slope = min(max(chord, min(before, after, 0.0)), max(before, after, 0.0))
    if chord > 0:
        settled = clear[last, 1] - end > max(span_right / 3, SETTLED_POINTS) and after >= 0.0
    else:
        settled = start - clear[first, 0] > max(span_left / 3, SETTLED_POINTS) and before <= 0.0
    if settled:
        slope = chord
    left -= slope * (at_left - start)
    right -= slope * (at_right - start)
    lower = min(left, right)
    error = sd[first] * (1 / (2 * abs(at_left - start) + 1) + 1 / (2 * abs(at_right - end) + 1)) ** 0.5
    return (left + right) / 2 if abs(left - right) < AGREE_SD * error else lower, slope


@kernel
def _pull_in(
    sums: Floats, bound: Ints, side: int, apex: int, size: Floats, sd: float, at_zero: float, slope: float
) -> bool:
    """If a line cuts through a curving flank, bound the peak where that lies furthest under it; say whether it did.

    `side` is 0 for the start and 1 for the end.
    """
    near, step = int(size[side] / 2), 2 * side - 1
    deepest, depth = -1, -CUT_SD * sd / (2 * near + 1) ** 0.5 - CUT * size[2]
    for out in range(int(2 * size[side]) + 1, abs(bound[side] - apex)):
        i = apex + step * out
        above = mean_between(sums, i - near, i + near) - at_zero - slope * i
        if above < depth:
            deepest, depth = i, above
    if deepest >= 0:
        bound[side] = deepest
    return deepest >= 0


@kernel
def draw_baselines(
    sums: Floats, apexes: Ints, bounds: Ints, clear: Ints, sizes: Floats, sd: Floats, table: Floats
) -> None:
    """Fill the table's bounds and baseline. A group is parted wherever a valley reaches its baseline."""
    count = len(bounds)
    first = 0
    while first < count:
        last = first
        while last + 1 < count and bounds[last + 1, 0] == bounds[last, 1]:
            last += 1
        for _ in range(last - first + 1 + REDRAWS):
            level, slope = _line(sums, bounds, clear, sizes, sd, first, last, apexes[first])
            deepest, depth = -1, 0.0
            for p in range(first, last):
                valley, near = bounds[p, 1], int(sizes[p, 1] / 4)
                above = mean_between(sums, valley - near, valley + near) - level - slope * (valley - bounds[first, 0])
                if above + sd[p] < depth:
                    deepest, depth = p, above + sd[p]
            if deepest >= 0:
                last = deepest
                continue
            at_zero, cuts = level - slope * bounds[first, 0], False
            for side in range(2):
                p = last if side else first
                cuts |= _pull_in(sums, bounds[p], side, apexes[p], sizes[p], sd[p], at_zero, slope)
            if not cuts:
                break
        level, slope = _line(sums, bounds, clear, sizes, sd, first, last, apexes[first])
        for p in range(first, last + 1):
            table[p, col.START], table[p, col.END] = bounds[p, 0], bounds[p, 1]
            table[p, col.BASE_START] = level + slope * (bounds[p, 0] - bounds[first, 0])
            table[p, col.BASE_END] = level + slope * (bounds[p, 1] - bounds[first, 0])
        first = last + 1


@kernel
def baseline_at(row: Floats, i: float) -> float:
    """The level of a peak's baseline at point i."""
    share = (i - row[col.START]) / max(row[col.END] - row[col.START], 1.0)
    return row[col.BASE_START] + share * (row[col.BASE_END] - row[col.BASE_START])


@kernel
def skim_riders(sums: Floats, apexes: Ints, sizes: Floats, table: Floats, parents: Ints) -> None:
    """Give each small peak on a large one's tail a tangent for a baseline, and the tail under it to the large one.

    Once one rider shows that there is a tail, the later peaks of the group ride on it too.
    Fills `parents` with the index of the peak that each rider sits on, and -1 for the others.
    """
    parent, tallest, tallest_height = 0, 0, 0.0
    for p in range(len(apexes)):
        parents[p] = -1
        row = table[p]
        near = int(min(sizes[p, 0] / 3, sizes[max(p - 1, 0), 1]))  # a broad bump's valley must not take in the peak
        start, end = int(row[col.START]), int(row[col.END])
        valley = mean_between(sums, start - near, start + near)
        top = mean_between(sums, apexes[p] - near, apexes[p] + near)
        height = top - baseline_at(row, apexes[p])
        grouped = p > 0 and start == table[parent, col.END]
        if not grouped or height > tallest_height:
            parent, tallest, tallest_height = p, p, height
            continue
        tail = valley - row[col.BASE_START]
        on_tail = (parents[p - 1] >= 0 and tail > TAIL_LASTS * tallest_height) or (
            height < RIDER_HEIGHT * tallest_height
            and tail > RIDER_VALLEY * height
            and start - apexes[tallest] > RIDER_DISTANCE * sizes[tallest, 0]
        )
        touch = min(end, apexes[p] + int(RIDER_LENGTH * sizes[p, 0]) + 1)
        slope = (mean_between(sums, touch - near, touch + near) - valley) / (touch - start)
        for i in range(apexes[p] + 1, touch):
            to_here = (mean_between(sums, i - near, i + near) - valley) / (i - start)
            if to_here < slope:
                touch, slope = i, to_here
        if not on_tail or slope * (touch - start) > RIDER_RISE * (top - valley):
            parent = p
            continue
        table[parent, col.END], table[parent, col.BASE_END] = end, row[col.BASE_END]
        row[col.END], row[col.BASE_START], row[col.BASE_END] = touch, valley, valley + slope * (touch - start)
        parents[p] = parent
