"""Text and dates as instruments write them into headers."""

import re
from datetime import datetime, timedelta, timezone

YEARS = range(1970, 2100)  # outside these a stamp is a writer's fault, and no time is better than a wrong one
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_ANDI = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)\s*(?:([+-])(\d{1,2}):?(\d\d))?")
_CLOCK = r",?\s+(\d{1,2}):(\d\d)(?::(\d\d))?\s*([ap]m)?"
_NAMED_MONTH = re.compile(r"(\d{1,2})[ -]([a-z]{3})[ -](\d{4}|\d\d)" + _CLOCK)
_YEAR_FIRST = re.compile(r"(\d{4})[/-](\d{1,2})[/-](\d{1,2})" + _CLOCK)
_AMERICAN = re.compile(r"(\d{1,2})/(\d{1,2})/(\d{4}|\d\d)" + _CLOCK)


def decode_label(raw: bytes) -> str:
    """A header's text, which is in the code page of the computer that wrote it."""
    raw = raw.split(b"\0")[0]
    for encoding in ("utf-8", "gbk"):
        try:
            return raw.decode(encoding).strip()
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1").strip()


def andi_time(stamp: str) -> datetime | None:
    """YYYYMMDDhhmmss, with or without an offset from UTC."""
    match = _ANDI.match(stamp.strip())
    if not match or int(match[1]) not in YEARS:
        return None
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    try:
        offset = timedelta(hours=int(match[8]), minutes=int(match[9])) if match[7] else None
        zone = None if offset is None else timezone(-offset if match[7] == "-" else offset)
        return datetime(year, month, day, hour, minute, second, tzinfo=zone)
    except ValueError:
        return None


def iso_time(stamp: str) -> datetime | None:
    """An XML dateTime."""
    try:
        time = datetime.fromisoformat(stamp.strip())
    except ValueError:
        return None
    return time if time.year in YEARS else None


def agilent_time(stamp: str) -> datetime | None:
    """`20 May 21  6:14 pm` and its variants. A date in figures alone counts only if its order is beyond doubt."""
    text = stamp.strip().lower()
    if (match := _NAMED_MONTH.match(text)) and match[2] in MONTHS:
        year, month, day = int(match[3]), MONTHS.index(match[2]) + 1, int(match[1])
    elif match := _YEAR_FIRST.match(text):
        year, month, day = int(match[1]), int(match[2]), int(match[3])
    elif (match := _AMERICAN.match(text)) and match[7]:
        year, month, day = int(match[3]), int(match[1]), int(match[2])
    else:
        return None
    year += 0 if year > 99 else 1900 if year >= 70 else 2000
    hour = int(match[4]) % 12 + 12 * (match[7] == "pm") if match[7] else int(match[4])
    try:
        return datetime(year, month, day, hour, int(match[5]), int(match[6] or 0)) if year in YEARS else None
    except ValueError:
        return None
