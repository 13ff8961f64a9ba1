"""The release decision."""

from collections.abc import Sequence

from engine.records.checks import FAIL, WARN, Check
from engine.records.outcome import HOLD, LOOK, RELEASE, Doubt


def standing(checks: Sequence[Check], queue: Sequence[Doubt]) -> str:
    """HOLD if a check failed, LOOK if a person must see something first, and otherwise RELEASE."""
    verdicts = {check.verdict for check in checks}
    return HOLD if FAIL in verdicts else LOOK if queue or WARN in verdicts else RELEASE
