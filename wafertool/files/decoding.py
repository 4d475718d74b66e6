"""Bytes to text, in the encodings that editors and spreadsheets save.

A recipe has a handful of non-ASCII letters, too few for the statistical detectors. So each code
page is scored by how common the characters are that it would give, and a tie is not broken.
"""

from __future__ import annotations

import codecs
import re
import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from statistics import fmean
from typing import TypeVar

from wafertool.errors import InputError, InputWarning

T = TypeVar("T")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

_RARE, _PLAUSIBLE, _UNCOMMON, _USUAL, _FREQUENT = 0.0, 1.0, 1.5, 2.0, 3.0
_DAMAGED = "damaged utf-8"
_TIE = 0.2
_SPACED_LEAD = 0.8
_SHORT, _SHORT_LEAD = 4, 0.35
_CHANCE_UTF8 = re.compile("[\u0180-\u036f\u0500-\u07ff]{1,2}")
"""What one or two Chinese or Korean characters give, if their bytes happen to be valid UTF-8."""
_TIERS = {
    "gb18030": [(0xB0A1, 0xD7F9, _USUAL), (0xD8A1, 0xF7FE, _PLAUSIBLE)],
    "cp950": [(0xA440, 0xC67E, _USUAL)],
    "cp949": [(0xB0A1, 0xC8FE, _UNCOMMON)],
    "cp932": [(0x829F, 0x8396, _FREQUENT), (0x889F, 0x9872, 2.6), (0xA6, 0xDF, _UNCOMMON)],
}
_PUNCTUATION = "αβρθπκ、。，：；（）【】「」－—…～・ー　℃°±×∞／％≤≦≥≧＜＝"
_FREQUENT_CHARACTERS = (
    "的一是不了在有中大为為上个個到时時要出可以对對生能子下自年过過发發后後作用行所成方多法同定分还還进進"
    "小部其主理本前开開无無与與长長第工已重正新高特等应應制製表加二三四五六七八九十内內数數化放平通机機入"
    "量单單件计計品产產型类類号號名称稱甲乙丙丁晶圆圓片硅矽刻蚀蝕沉积積清洗光氧退火离離注测測试試检檢查腔"
    "室模块塊组組备備配艺藝步骤驟逻邏辑輯存储儲功率器芯批次样樣标標准準快慢短冷却热熱薄厚膜层層金属屬铜銅"
    "铝鋁涂胶显顯影烘烤抛研磨设設线線间間秒说說明客户戶订訂实實验驗程序处處传傳感瓶颈頸共享电電气氣或和"
    "가각간감값강개거건검게결경계고공과관광교구국규그글금급기긴나난납내냉너널노높느는니다단당대더데도동되두"
    "드들등디라락래랙램량러레력련로록료류르름리린립링마막만말매먼메면명모목무문물미및바박반발방배버번베변별"
    "병보본부분불비빠사산삼상새샘생서석선설성세센소속송수순스시식신실아안않알압액약양어업없에엔여연열염영예"
    "오온완요용우운원웨위유율은을음의이인일입있자작잔장재저적전절점정제조종주준중즈증지직진질집차착참챔처척"
    "체초최추출측치칩카코크클키타탄태터테토통트특티파판패퍼평포폴표품프플피필하한할함합항해행험현형호화확"
    "회후휴히낸갑듈또"
)


def parse_text(
    data: bytes,
    parse: Callable[[str], T],
    encoding: str | None,
    path: object,
    known: Collection[str] = (),
) -> T:
    """Decode and parse. Code pages may tie as long as they give the same result.

    `known` holds names that the text is expected to contain. A code page that only the frequency
    of its characters speaks for is named in a warning, if the result depends on it.
    """

    def parsed(text: str) -> T:
        return parse(re.sub("\r\n?", "\n", text).lstrip("\ufeff").rstrip("\x1a"))

    readings, is_guess = _readings(data, encoding, known)
    results = {}
    errors = []
    for name, text in readings.items():
        try:
            results[name] = parsed(text)
        except InputError as error:
            errors.append(error)
    if not results:
        raise errors[0]
    if _DAMAGED in readings.keys() - results.keys() and _is_mostly_utf8(readings[_DAMAGED], 4):
        raise InputError(_unclear({name: readings[name] for name in (_DAMAGED, *results)}))
    (name, first), *others = results.items()
    if any(other != first for _, other in others):
        raise InputError(_unclear({name: readings[name] for name in results}))
    if is_guess and not others:
        with suppress(InputError):
            if parsed(re.sub("[^\0-\x7f]", "x", readings[name])) == first:
                return first
        warnings.warn(f"{path}: {_guessed(name, readings[name])}", InputWarning, stacklevel=3)
    return first


def _readings(
    data: bytes, encoding: str | None, known: Collection[str]
) -> tuple[dict[str, str], bool]:
    """The texts that the data may be, by encoding, and whether that rests on frequencies alone."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if stated := marked or encoding or _unmarked_utf16(data):
        try:
            return {stated: data.decode(stated)}, False
        except LookupError:
            raise InputError(f"encoding = {stated!r}: is unknown; try utf-8 or cp1252") from None
        except UnicodeError as error:
            raise InputError(f"is not valid {stated} text: {error}") from None
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(0)) + 1
        raise InputError(f"line {line}: holds a NUL byte, so this is not a text file")
    with suppress(UnicodeError):
        text = data.decode()
        return {"utf-8": text}, _CHANCE_UTF8.fullmatch("".join(_letters(text))) is not None
    texts = {}
    for name in "cp1252", "cp1251", *_TIERS:
        with suppress(UnicodeError):
            texts[name] = data.decode(name)
    hits = {name: sum(n in text for n in known if not n.isascii()) for name, text in texts.items()}
    scores = {name: _score(name, text) + _FREQUENT * hits[name] for name, text in texts.items()}
    best = max(scores.values(), default=_RARE)
    readings = {name: texts[name] for name in texts if scores[name] > best - _TIE}
    # In a short name, one common character is too little to rule out another usual reading.
    if best < _FREQUENT and any(len(_letters(text)) <= _SHORT for text in readings.values()):
        rivals = (name for name in texts if scores[name] >= max(_USUAL, best - _SHORT_LEAD))
        readings |= {name: texts[name] for name in rivals}
    # Korean puts spaces between words and Chinese does not, which outweighs a small lead.
    if scores.get("cp949", _RARE) >= max(_UNCOMMON, best - _SPACED_LEAD) and re.search(
        "[가-힣] [가-힣]", texts["cp949"]
    ):
        readings["cp949"] = texts["cp949"]
    # If nothing convinces, a rival reading makes sure that only unused text can pass.
    damaged = data.decode(errors="replace")
    if best < (_FREQUENT - _TIE if _is_mostly_utf8(damaged, 2) else _UNCOMMON):
        readings |= {_DAMAGED: damaged, "latin-1": data.decode("latin-1")}
    return readings, not any(hits.get(name) for name in readings)


def _is_mostly_utf8(damaged: str, odds: int) -> bool:
    """Whether at most one in `odds` of the characters beyond ASCII could not be decoded."""
    return odds * damaged.count("\ufffd") <= sum(not char.isascii() for char in damaged)


def _letters(text: str) -> set[str]:
    return set() if text.isascii() else {char for char in set(text) if not char.isascii()}


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4000]
    if head.count(0) * 5 <= len(head):
        return None
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _score(encoding: str, text: str) -> float:
    runs = set(re.findall(r"([A-Za-z]?)([^\0-\x7f]+)([A-Za-z]?)", text[:200_000]))
    if encoding == "cp1252":
        scores = [_western_score(*run) for run in runs]
    elif encoding == "cp1251":
        scores = [_cyrillic_score(*run) for run in runs]
    else:
        scores = [_eastern_score(encoding, char) for _, run, _ in runs for char in run]
    return fmean(scores or [_RARE])


def _western_score(before: str, run: str, after: str) -> float:
    """Accented letters come one or two at a time, inside words, and rarely as capitals."""
    if len(run) == 1 and run in "µ°±²³×§€£–—‘’“”…\xa0®™":
        return _FREQUENT if run < "\u0100" or not after else _USUAL
    if len(run) > 2 or not all("À" <= char <= "ÿ" or char in "œŒ" for char in run):
        return _RARE
    if len(run) == 1 or (run.islower() and (before or after)):
        return _FREQUENT
    return _USUAL if before and after else _PLAUSIBLE


def _cyrillic_score(before: str, run: str, after: str) -> float:
    return _FREQUENT if re.fullmatch("[А-яЁё][а-яё]{2,}", before + run + after) else _RARE


def _eastern_score(encoding: str, char: str) -> float:
    if char in _FREQUENT_CHARACTERS or char in _PUNCTUATION:
        return _FREQUENT
    code = int.from_bytes(char.encode(encoding, "replace"), "big")
    if encoding in ("gb18030", "cp949") and code & 0xFF < 0xA1:
        return _RARE
    return next((tier for low, high, tier in _TIERS[encoding] if low <= code <= high), _RARE)


def _guessed(encoding: str, text: str) -> str:
    words = dict.fromkeys(re.findall(r"[A-Za-z]{0,20}[^\0-\x7f]\w{0,20}", text[:200_000]))
    shown = ", ".join(map(repr, list(words)[:3]))
    return (
        f"names no encoding, and is read as {encoding}{f', which gives {shown}' * bool(shown)}; "
        "if that is wrong, name the encoding with --encoding"
    )


def _unclear(readings: dict[str, str]) -> str:
    lines = zip(*(text.split("\n") for text in readings.values()), strict=False)
    number, versions = next((n, v) for n, v in enumerate(lines, 1) if len(set(v)) > 1)
    paired = zip(readings, versions, strict=True)
    shown = " or ".join(f"{line.strip()[:40]!r} ({name})" for name, line in list(paired)[:2])
    return (
        f"line {number}: the encoding is unclear; it may read {shown}. "
        "Save the file as UTF-8, or name the encoding with --encoding"
    )
