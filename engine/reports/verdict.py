"""The release decision and its grounds, in words. Every output takes them from here."""

from engine.message import concat, say, zh
from engine.methods.load import built_in
from engine.records.checks import NOT_EVALUATED, Check
from engine.records.outcome import HOLD, LOOK, RELEASE, Outcome
from engine.reports.words import CHECKS, limits

HEADLINES = {
    HOLD: say("This batch cannot be released as it stands.", "本批结果目前不能发出。"),
    LOOK: say(
        "No check failed. Release once the doubtful items have been looked at.",
        "质控无不合格项。完成待复核项后即可发出。",
    ),
    RELEASE: say(
        "No check failed, and nothing needs a look. The batch can be released.",
        "质控无不合格项，也无待复核项，本批结果可以发出。",
    ),
}


def troubles(outcome: Outcome, verdict: str) -> list[list[Check]]:
    """The checks with one verdict, by kind, in the order in which one spoils the next."""
    groups: dict[str, list[Check]] = {kind: [] for kind in CHECKS}
    for check in outcome.checks:
        if check.verdict == verdict:
            groups[check.check].append(check)
    return [group for group in groups.values() if group]


def check_line(check: Check) -> str:
    """One check on one line."""
    value = "" if check.value is None else f"{check.value:.4g} ({limits(check.low, check.high).replace('…', 'to')})"
    named = check.file * (check.file not in check.message)
    return concat(
        say(f"{check.check}:", f"{zh(CHECKS[check.check])}："),
        *filter(None, (named, check.compound, value, check.message)),
        between=" ",
    )


def unchecked(outcome: Outcome) -> str:
    """What was not evaluated, to stand beside the verdict."""
    names = [CHECKS[group[0].check] for group in troubles(outcome, NOT_EVALUATED)]
    title = say("Not evaluated, wholly or in part: ", "全部或部分未评价：")
    return concat(title, concat(*names, between=", "), say(".", "。")) if names else ""


def basis(outcome: Outcome) -> str:
    """Which standard was followed, and whether to the letter."""
    method = outcome.job.method
    standard = built_in(method.based_on).standard if method.based_on else method.standard
    if outcome.modified:
        return say(f"Modified from {standard}", f"参照 {standard}（有修改）")
    return say(f"According to {standard}", f"依据 {standard}") if standard else ""
