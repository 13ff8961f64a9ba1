"""Text and dates as instruments write them into headers."""

import re
import unicodedata
from collections.abc import Iterable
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
        zone = None
        if match[7]:
            offset = timedelta(hours=int(match[8]), minutes=int(match[9]))
            zone = timezone(-offset if match[7] == "-" else offset, "local")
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


def day_is_first(stamps: Iterable[str]) -> bool | None:
    """The order of day and month, if one of these dates with slashes can be read only one way."""
    for stamp in stamps:
        date = re.match(r"(\d\d?)/(\d\d?)/\d{4}", stamp)
        if date and max(int(date[1]), int(date[2])) > 12:
            return int(date[1]) > 12
    return None


def header_time(stamp: str, day_first: bool | None = None) -> datetime | None:
    """`20 May 21  6:14 pm`, in any of the forms of a local Windows. None if the day and month could be either way."""
    text = unicodedata.normalize("NFKC", stamp[:100]).casefold()
    clock = _CLOCK.search(text)
    if not clock:
        return None
    afternoon = bool(_AFTERNOON.search(text))
    twelve_hour_clock = afternoon or bool(_MORNING.search(text))
    if day_first is None and twelve_hour_clock and "/" in text:  # as American Windows writes it
        day_first = False
    date = _date(_MORNING.sub(" ", _AFTERNOON.sub(" ", text[: clock.start()])), day_first)
    if date is None:
        return None
    year, month, day = date
    if year < 70:
        year += 2000
    elif year < 100:
        year += 1900
    if year not in YEARS:
        return None
    hour = int(clock[1])
    if twelve_hour_clock:
        hour %= 12
    if afternoon:
        hour += 12
    try:
        return datetime(year, month, day, hour, int(clock[2]), int(clock[3] or 0))
    except ValueError, OverflowError:
        return None


def _date(text: str, day_first: bool | None) -> tuple[int, int, int] | None:
    """Year, month and day. `day_first` settles a date that could be read either way."""
    figures = re.findall(r"[0-9]+", text)
    numbers = list(map(int, figures))
    if len(numbers) == 2:
        month = _named_month(text)
        if month is None:
            return None
        if len(figures[0]) == 4:
            return numbers[0], month, numbers[1]
        return numbers[1], month, numbers[0]
    if len(numbers) != 3:
        return None
    first, second, third = numbers
    if len(figures[0]) == 4 or "年" in text:
        return first, second, third
    must_be_day_first = first > 12 and (len(figures[2]) == 4 or "/" in text)
    if "月" in text or first == second or "." in text or must_be_day_first or (day_first and second <= 12):
        return third, second, first
    if first <= 12 and (second > 12 or day_first is False):
        return third, first, second
    return None


def _named_month(text: str) -> int | None:
    if chinese := re.search("([一二三四五六七八九十]+)月", text):
        return _CHINESE_MONTHS.index(chinese[1]) + 1 if chinese[1] in _CHINESE_MONTHS else None
    plain = "".join(char for char in unicodedata.normalize("NFD", text) if not unicodedata.combining(char))
    words = re.findall(r"[^\W\d]+", plain)
    for word in reversed(words):  # from the end, as a weekday may come first and look like a month
        for month, starts in enumerate(_MONTH_STARTS, 1):
            if word.startswith(tuple(starts.split())):
                return month
    return None
