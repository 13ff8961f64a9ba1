"""Text and dates as instruments write them into headers."""

import re
import unicodedata
from datetime import datetime, timedelta, timezone

from engine.text import decode_text

YEARS = range(1970, 2100)  # outside these a stamp is a writer's fault, and no time is better than a wrong one
MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_STARTS = (  # in English, German, French, Spanish, Italian, Portuguese, Dutch, Polish and Russian, unaccented
    *("jan ene gen sty янв", "feb fev lut фев", "mar mrz mrt maa мар", "apr avr abr kwi апр", "may mai mag mei maj ма"),
    *("jun juin giu cze июн", "jul juil lug lip июл", "aug aou ago sie авг", "sep set wrz сен"),
    *("oct okt ott out paz окт", "nov lis ноя", "dec dez dic gru дек"),
)
_CHINESE_MONTHS = ("一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二")
_CLOCK = re.compile(r"(\d{1,2})[:时時](\d\d)(?:[:分](\d\d))?")
_AFTERNOON, _MORNING = re.compile(r"p\.? ?m|下午|午後|오후"), re.compile(r"a\.? ?m|上午|午前|오전")
_ANDI = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)\s*(?:([+-])(\d{1,2}):?(\d\d))?")


def decode_label(raw: bytes) -> str:
    """A header's text, which is in the code page of the computer that wrote it."""
    return decode_text(raw.split(b"\0")[0])[0].strip()


def andi_time(stamp: str) -> datetime | None:
    """YYYYMMDDhhmmss, with or without an offset from UTC."""
    match = _ANDI.match(stamp.strip())
    if not match or int(match[1]) not in YEARS:
        return None
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    try:
        offset = timedelta(hours=int(match[8]), minutes=int(match[9])) if match[7] else None
        zone = None if offset is None else timezone(-offset if match[7] == "-" else offset, "local")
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


def header_time(stamp: str) -> datetime | None:
    """`20 May 21  6:14 pm`, in any of the forms of a local Windows. None if the day and month could be either way."""
    text = unicodedata.normalize("NFKC", stamp[:100]).casefold()
    if not (clock := _CLOCK.search(text)):
        return None
    half = 12 if _AFTERNOON.search(text) else 0 if _MORNING.search(text) else None
    day = _day(_MORNING.sub(" ", _AFTERNOON.sub(" ", text[: clock.start()])), american=half is not None)
    if day is None:
        return None
    year = day[0] + (0 if day[0] > 99 else 1900 if day[0] >= 70 else 2000)
    hour = int(clock[1]) if half is None else int(clock[1]) % 12 + half
    try:
        return datetime(year, *day[1:], hour, int(clock[2]), int(clock[3] or 0)) if year in YEARS else None
    except (ValueError, OverflowError):
        return None


def _day(text: str, american: bool) -> tuple[int, int, int] | None:
    figures = re.findall(r"[0-9]+", text)
    numbers = list(map(int, figures))
    if len(numbers) == 2 and (month := _named_month(text)):
        return (numbers[0], month, numbers[1]) if len(figures[0]) == 4 else (numbers[1], month, numbers[0])
    if len(numbers) != 3:
        return None
    a, b, c = numbers
    if len(figures[0]) == 4 or "年" in text:
        return a, b, c
    if "月" in text or a == b or "." in text or (a > 12 and (len(figures[2]) == 4 or "/" in text)):
        return c, b, a
    return (c, a, b) if a <= 12 and (b > 12 or (american and "/" in text)) else None


def _named_month(text: str) -> int | None:
    if chinese := re.search("([一二三四五六七八九十]+)月", text):
        return _CHINESE_MONTHS.index(chinese[1]) + 1 if chinese[1] in _CHINESE_MONTHS else None
    plain = "".join(char for char in unicodedata.normalize("NFD", text) if not unicodedata.combining(char))
    words = re.findall(r"[^\W\d]+", plain)
    return next(
        (
            k
            for word in reversed(words)
            for k, starts in enumerate(_MONTH_STARTS, 1)
            if word.startswith(tuple(starts.split()))
        ),
        None,
    )
