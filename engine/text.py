"""Text as people save it: encodings, units, and the nearest known word."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from engine.errors import GcquantError, cause_of, patiently
from engine.message import say, zh

_BOMS = {b"\xff\xfe\0\0": "utf-32", b"\xef\xbb\xbf": "utf-8-sig", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_CHINESE_PAIR = re.compile(rb"[\xa1-\xf7][\xa1-\xfe]")
_THREE_BYTE = re.compile("[\u0800-\uffff]")  # which GBK seldom forms by chance
# What two bytes of GBK are as UTF-8: phonetic signs, marks and rare scripts, or a mix of alphabets.
_ODD = re.compile(
    "[\u0180-\u036f\u0460-\u07ff]|[\u0370-\u03ff][\u0080-\u017f\u0400-\u045f]|[\u0400-\u045f][\u0080-\u03ff]|[\u00c0-\u017f][\u0370-\u045f]"
)
_CODE_PAGES = {  # each with the bytes of its everyday characters
    "gb18030": ("GBK", rb"[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe]"),
    "cp932": ("Shift-JIS", rb"[\x81-\x83\x88-\x97]."),
    "cp950": ("Big5", rb"[\xa1-\xc6]."),
    "cp949": ("EUC-KR", rb"[\xb0-\xc8][\xa1-\xfe]"),
    "cp1251": ("Windows-1251", rb"[\xc0-\xff]"),
}
USUAL, KOREAN_FROM = 0.8, 12
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")


def read_limited(path: Path, limit_bytes: int) -> bytes:
    """A user's file, or a message that names it."""
    try:
        if path.stat().st_size > limit_bytes:
            raise GcquantError(
                say(
                    f"{path.name}: it is larger than {limit_bytes:,} bytes, which is the limit.",
                    f"{path.name}：超过 {limit_bytes:,} 字节的上限。",
                )
            )
        if not path.is_file():
            raise GcquantError(say(f"{path}: it is not a file.", f"{path}：不是文件。"))
        return patiently(path.read_bytes)
    except OSError as error:
        raise GcquantError(
            say(f"{path}: it cannot be opened ({cause_of(error)}).", f"{path}：无法打开（{zh(cause_of(error))}）。")
        ) from None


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
        text = data.decode()
        by_chance = (
            not data.isascii()
            and _ODD.search(text)
            and not _THREE_BYTE.search(text)
            and _usualness(data, "gb18030") == 1
        )
        return (data.decode("gb18030"), "GBK") if by_chance else (text, None)
    except UnicodeDecodeError:
        patched = data.decode(errors="replace")
    if len(_THREE_BYTE.findall(patched)) >= 5 * patched.count("\ufffd"):  # UTF-8, but for a stray byte
        return patched, say("UTF-8 with its bad bytes replaced", "UTF-8（已替换无效字节）")
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:200_000].rpartition(b"\n")[0]
    sample = sample if len(data) > 200_000 and sample else data
    scores = {encoding: _usualness(sample, encoding) for encoding in _CODE_PAGES}
    pairs = _CHINESE_PAIR.findall(sample)
    if scores["cp949"] == 1 and len(pairs) >= KOREAN_FROM:  # a third of common Chinese lies beyond the last Hangul
        return data.decode("cp949", "replace"), _CODE_PAGES["cp949"][0]
    best = max(scores, key=lambda encoding: scores[encoding] + 0.15 * (encoding == "gb18030"))
    if scores[best] >= USUAL and re.search(
        rb"[\x80-\xff]{3}" if best == "cp1251" else rb"[\x80-\xff].?[\x80-\xff]", sample
    ):
        return data.decode(best, "replace"), _CODE_PAGES[best][0]
    if scores["gb18030"] > 0 and 2 * len(pairs) >= 0.7 * len(_HIGH_BYTE.findall(sample)):  # with rare characters
        return data.decode("gb18030", "replace"), "GBK"
    if not re.search(rb"[\x80-\xff]{3}", data):  # in Western text a high byte stands alone among plain letters
        return data.decode("cp1252", "replace"), "Windows-1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(data[:200_000]).best()
    encoding = guess.encoding if guess else "cp1252"
    return data.decode(encoding, "replace"), encoding


def _usualness(data: bytes, encoding: str) -> float:
    """The share of a text's foreign characters that are everyday ones in a code page; 0 if it cannot be in it."""
    try:
        chars = [char.encode(encoding) for char in data.decode(encoding) if not char.isascii()]
    except UnicodeError:
        return 0.0
    return sum(bool(re.fullmatch(_CODE_PAGES[encoding][1], char, re.DOTALL)) for char in chars) / max(len(chars), 1)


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
