"""Text as people save it: encodings, units, and the nearest known word."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from engine.errors import GcquantError, cause_of

_BOMS = {b"\xff\xfe\0\0": "utf-32", b"\xef\xbb\xbf": "utf-8-sig", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_CHINESE_PAIR = re.compile(rb"[\xa1-\xf7][\xa1-\xfe]")
_THREE_BYTE = re.compile("[\u0800-\uffff]")  # which GBK seldom forms by chance
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")


def read_limited(path: Path, limit_bytes: int) -> bytes:
    """A user's file, or a message that names it."""
    try:
        if path.stat().st_size > limit_bytes:
            raise GcquantError(f"{path.name}: it is larger than {limit_bytes:,} bytes, which is the limit.")
        if not path.is_file():
            raise GcquantError(f"{path}: it is not a file.")
        return path.read_bytes()
    except OSError as error:
        raise GcquantError(f"{path}: it cannot be opened ({cause_of(error)}).") from None


def decode_text(data: bytes) -> tuple[str, str | None]:
    """The text, and the code page if one had to be guessed."""
    for mark, encoding in _BOMS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace").lstrip("\ufeff"), None
    if data[:200].count(0) > len(data[:200]) / 5:
        return data.decode(
            "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be", "replace"
        ), None
    try:
        return data.decode(), None
    except UnicodeDecodeError:
        patched = data.decode(errors="replace")
    if len(_THREE_BYTE.findall(patched)) >= 5 * patched.count("\ufffd"):  # UTF-8, but for a stray byte
        return patched, "UTF-8 with its bad bytes replaced"
    # Common Chinese characters are two high bytes; in Western text a high byte stands alone among plain letters.
    if 2 * len(_CHINESE_PAIR.findall(data)) >= 0.7 * len(_HIGH_BYTE.findall(data)):
        try:
            return data.decode("gb18030"), "GBK"
        except UnicodeDecodeError:
            pass
    if not re.search(rb"[\x80-\xff]{3}", data):
        return data.decode("cp1252", "replace"), "Windows-1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(data[:200_000]).best()
    encoding = guess.encoding if guess else "cp1252"
    return data.decode(encoding, "replace"), encoding


def fold(text: str) -> str:
    """For comparing: half-width, lower case, no invisible characters, trimmed."""
    plain = unicodedata.normalize("NFKC", text)
    return "".join(char for char in plain if unicodedata.category(char) != "Cf").casefold().strip()


def fold_unit(unit: str) -> str:
    """`µg/mL`, `μg/ml` and `ug/ml` alike."""
    return fold(unit).replace("μ", "u").replace(" ", "").replace("^", "")


def nearest(word: str, known: Iterable[str], cutoff: float = 0.0) -> str | None:
    """The known word most like this one."""
    return next(iter(difflib.get_close_matches(word[:100], list(known), 1, cutoff)), None)
