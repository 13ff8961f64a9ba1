"""The few peaks that could be one compound: found on all its ions, and integrated on one."""

import math

from ions.finding import Finding
from ions.flags import IdentityFlag
from ions.identify.odds import for_spectrum, is_surely_the_internal_standard, scatter_min, scatters_away
from ions.measure.describe import describe
from ions.measure.refine import join_split
from ions.measure.search import Search
from ions.plan import Reference
from ions.traces import TraceWindow
from peakpick import table as col
from peakpick.arrays import Floats
from peakpick.expected import between_valleys, matched_filter, redraw_if_weak, redraw_on_clear_baseline

MOST_CANDIDATES = 4
MOST_UNCONFIRMED = 2  # and this many that only the integrated ion shows
UNCONFIRMED_REACH_MIN = 0.25  # if they are this near to the expected time
TAILING_LIMIT = 1.55  # from this tailing factor on, a weak peak loses as much of its tail as a low line adds
SPIKE_WIDTH = 0.6  # a peak under this share of the compound's width
SPIKE_SNR = 15.0  # and under this signal-to-noise is a burst of noise
FAINT_SNR = 10.0  # a fainter peak is worth a look only within
FAINT_SCATTERS = 5.0  # this many scatters of the expected time
AMPLE_SNR = 300.0  # a clearer peak is no likelier to be the compound
AT_ITS_TIME = 1.5  # scatters; with no peak this near, the matched filter looks for a fainter one
FILTER_REACH_MIN = 0.05  # and no further than this, or it would find noise
CLEAR_SD = 4.5  # standard errors of that filter from which a bump is a peak
CONFIRMED_SD = 2.5  # or from this many, if its other ions confirm it
TALL_SNR = 8.0  # or if it is this tall: among neighbours the filter finds no background to measure it from
LATE_WIDTHS = 2.0  # where the standards' small peaks came late, they were about this many times broader
PARTS_WIDTHS = 3.5  # the parts of a split peak lie no further apart than this
SAME_APEX_WIDTHS = 0.5  # two traces peak together if their apexes are this near
SAME_APEX_POINTS = 1.2  # or this near, as a scan reads its masses one after another


def is_spike(row: list[float], reference: Reference) -> bool:
    """Whether a peak is too narrow and too low to be more than a burst of noise."""
    return row[col.WIDTH] < SPIKE_WIDTH * reference.width_min and row[col.SNR] < SPIKE_SNR


def _worth_a_look(search: Search, window: TraceWindow) -> list[int]:
    """The rows of the nearest and clearest peaks, the best first. An internal standard's are the largest."""
    ranked = []
    for index in window.rows_between(*search.span_min):
        row = window.rows[index]
        away = scatters_away(row[col.RT] - search.expected_min, row[col.HEIGHT], search.reference)
        if not is_spike(row, search.reference) and (row[col.SNR] >= FAINT_SNR or away < FAINT_SCATTERS):
            size = row[col.AREA] if search.target.is_internal_standard else min(max(row[col.SNR], 1), AMPLE_SNR)
            ranked.append(((1 + away * away) / size, index))
    return [index for _, index in sorted(ranked)]


def _whole_peak(search: Search, window: TraceWindow, index: int) -> tuple[Floats, bool]:
    """A row with the humps of a split top, as far as they are nearer to this compound than to another.

    A taller peak that is far off, such as the solvent's, is no part of it.
    """
    reference, row = search.reference, window.rows[index]
    shift_min = search.expected_min - reference.rt_min
    reach_min = PARTS_WIDTHS * reference.width_min + reference.lag_min(0.0)
    own = [
        k
        for k in window.rows_between(reference.earliest_min + shift_min, reference.latest_min + shift_min)
        if window.rows[k][col.HEIGHT] <= row[col.HEIGHT] or abs(window.rows[k][col.RT] - row[col.RT]) < reach_min
    ]
    return join_split(window, index, own if search.target.integration.join_split and index in own else [])


def _redraw(search: Search, row: Floats, is_faint: bool = False) -> None:
    """Put a row on the baseline that the method asks for. A faint one is already drawn from valley to valley."""
    window, tailing = search.window, search.reference.tailing
    rule = search.target.integration.weak_baseline
    if rule == "mean" or (rule == "auto" and tailing < TAILING_LIMIT):
        time_min, y = window.time_min, window.intensity
        if redraw_on_clear_baseline(time_min, y, window.table, row, search.width_points, tailing) or rule == "mean":
            return
    if not is_faint:
        redraw_if_weak(window.time_min, window.intensity, row, search.width_points)


def integrated(search: Search, index: int, seen: Floats | None = None) -> Finding:
    """One peak of the integrated ion. `seen` is the row of the same peak on the combined trace, if it has one."""
    row, is_split = _whole_peak(search, search.window, index)
    if not is_split:
        _redraw(search, row)
    return describe(search, row, seen, (IdentityFlag.SPLIT,) if is_split else ())


def _highest_top(y: Floats, first: int, last: int) -> int | None:
    """The highest local maximum above zero, from one point to another."""
    first = max(first, 1)
    near = y[first - 1 : last + 2].tolist()
    tops = [k for k in range(1, len(near) - 1) if near[k] > 0 and near[k - 1] <= near[k] >= near[k + 1]]
    return first - 1 + max(tops, key=lambda k: near[k]) if tops else None


def _integrated_at(search: Search, seen: Floats, width_points: float, clearness: float) -> Finding | None:
    """Integrate the ion at a peak of the combined trace, which stands `clearness` standard errors above the noise.

    Where the integrator found no peak on that ion, it is drawn from valley to valley. It then has the flag WEAK unless
    the other ions confirm it, or the integrated ion is clear by itself.
    """
    window, width_min = search.window, search.reference.width_min
    reach_min = SAME_APEX_WIDTHS * max(seen[col.WIDTH], width_min)
    reach_min = max(reach_min, SAME_APEX_POINTS * width_min / search.width_points)
    rows = window.rows_between(seen[col.RT] - reach_min, seen[col.RT] + reach_min)
    if rows := [index for index in rows if not is_spike(window.rows[index], search.reference)]:
        return integrated(search, max(rows, key=lambda index: window.rows[index][col.HEIGHT]), seen)

    apex = min(int(window.time_min.searchsorted(seen[col.RT])), len(window.time_min) - 1)
    row = between_valleys(window.time_min, window.intensity, apex, width_points, search.run.hidden_noise)
    row[col.RT] = seen[col.RT]
    _redraw(search, row, is_faint=True)
    if row[col.AREA] <= 0 or row[col.HEIGHT] <= 0:
        return None
    if clearness > CONFIRMED_SD:
        finding = describe(search, row, seen)
        if for_spectrum(finding) > 0:
            return finding
        if search.combined is not window:
            filtered = matched_filter(window.intensity, width_points, search.run.hidden_noise)
            reach = max(int(SAME_APEX_WIDTHS * width_points), 1)
            top = _highest_top(filtered, apex - reach, apex + reach)
            clearness = 0.0 if top is None else filtered.item(top)
        is_clear = clearness > CLEAR_SD or (clearness > CONFIRMED_SD and row[col.SNR] > TALL_SNR)
        if is_clear and not window.is_left_over(row):
            return finding
    row[col.FLAGS] = col.WEAK
    return describe(search, row) if row[col.SNR] <= SPIKE_SNR else None  # a taller one is another peak's flank


def faint_peak(search: Search, at_min: float) -> Finding | None:
    """The clearest bump near a time, by the matched filter. It has the flag WEAK unless it is clear of the noise."""
    combined, reference = search.combined, search.reference
    reach_min = min(AT_ITS_TIME * scatter_min(reference), FILTER_REACH_MIN)
    shapes = [(search.width_points, at_min + reach_min)]
    if reference.lags_min:
        shapes.append((LATE_WIDTHS * search.width_points, at_min + reach_min + reference.lag_min(0.0) / 2))
    faintest = None
    for width_points, latest_min in shapes:
        clearness = matched_filter(combined.intensity, width_points, search.combined_noise)
        first, last = combined.time_min.searchsorted((at_min - reach_min, latest_min)).tolist()
        apex = _highest_top(clearness, first - 1, last)
        if apex is None:
            continue
        seen = between_valleys(combined.time_min, combined.intensity, apex, width_points, search.combined_noise)
        inside = combined.rows_between(*combined.time_min[[int(seen[col.START]), int(seen[col.END])]].tolist())
        if any(combined.rows[index][col.SNR] > SPIKE_SNR for index in inside):  # it is only the flank of that peak
            continue
        finding = _integrated_at(search, seen, width_points, clearness.item(apex))
        if finding and finding.detected:
            return finding
        faintest = faintest or finding
    return faintest


def candidates_of(search: Search) -> list[Finding]:
    """In time order: the peaks of the combined trace, and the likeliest of those that only the integrated ion has.

    The last are seldom the compound. They are kept so that a peak with the wrong ions can be shown and rejected.
    """
    window, reference = search.window, search.reference
    by_time: dict[float, Finding] = {}  # the humps of one split top come to the same peak

    def keep(finding: Finding | None) -> None:
        if finding and finding.peak:
            by_time.setdefault(finding.peak.rt_min, finding)

    for index in _worth_a_look(search, search.combined)[:MOST_CANDIDATES]:
        if search.combined is window:
            finding: Finding | None = integrated(search, index)
        else:
            seen, _ = _whole_peak(search, search.combined, index)
            broader = min(max(seen.item(col.WIDTH) / reference.width_min, 1 / LATE_WIDTHS), LATE_WIDTHS)
            finding = _integrated_at(search, seen, broader * search.width_points, math.inf)
        if finding and finding.detected:
            if search.target.is_internal_standard and is_surely_the_internal_standard(finding, reference):
                return [finding]
            keep(finding)
    if all(abs(rt_min - search.expected_min) > AT_ITS_TIME * scatter_min(reference) for rt_min in by_time):
        keep(faint_peak(search, search.expected_min))
    if search.combined is not window:
        for index in _worth_a_look(search, window)[:MOST_UNCONFIRMED]:
            rt_min, snr = window.rows[index][col.RT], window.rows[index][col.SNR]
            is_near = abs(rt_min - search.expected_min) < UNCONFIRMED_REACH_MIN + reference.width_min
            if rt_min not in by_time and snr >= FAINT_SNR and (is_near or search.target.is_internal_standard):
                keep(integrated(search, index))
    return [by_time[rt_min] for rt_min in sorted(by_time)]
