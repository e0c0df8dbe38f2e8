"""Bytes as text, in whichever encoding makes Japanese of them."""

import codecs
import re
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..storage import readable

_WORD = re.compile(r"[A-Za-z]?[^\x00-\x7f]{1,40}[A-Za-z]?")
_TELLING = re.compile(
    "年齢|人口|総数|合計|性別|男性|女性|丁目|歳以上|住民|台帳|資料|出典|単位|現在|令和|平成|^[男女歳]$"
)
_COMMON = re.compile("[ぁ-んァ-ヶ０-９～〜年歳男女計市区町村郡県]")
_UTF8_CELL = re.compile(rb'[\xe3-\xe9](?<![^,\t;"\n].)[\x80-\xbf]{2}(?:[\xe3-\xe9][\x80-\xbf]{2})+[,\t;"\r\n]')


def decode(content: bytes, path: Path) -> str:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        stated = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        stated = "utf-16"
    elif (start := content[:4096]).count(0) > len(start) // 10:
        stated = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    else:
        stated = "iso2022_jp_ext" if b"\x1b$B" in content else "utf-8-sig"
    with suppress(UnicodeDecodeError):
        return content.decode(stated)
    # Almost any bytes decode as one of these, so a reading must also make sense. Cells in UTF-8 show a mixture.
    readings = []
    for encoding in ("cp932", "euc_jp") if stated == "utf-8-sig" and not _UTF8_CELL.search(content) else ():
        with suppress(UnicodeDecodeError):
            text = content.decode(encoding)
            readings.append((_sense(text, encoding), text))
    sense, text = max(readings, key=lambda reading: reading[0], default=(0, ""))
    if sense < 0.25:
        raise InputError(
            f"{readable(path)} is not plainly text in UTF-8, UTF-16, Shift JIS or EUC-JP, and a guess could garble its "
            "names. Save it as UTF-8."
        )
    return text


def _sense(text: str, encoding: str) -> float:
    """The share of its words that look Japanese, and 1 more if it has a word that only such a table would have."""
    words = {found[0] for found in islice(_WORD.finditer(text), 20_000)}

    def is_japanese(word: str) -> bool:
        # Everyday kanji start with these bytes in Shift JIS, and hardly anything does in another encoding.
        firsts = [letter.encode("cp932", "replace")[0] for letter in word]
        everyday = all(0x81 <= first <= 0x98 for first in firsts)
        halved = any("｡" <= letter <= "ﾟ" for letter in word)  # As other encodings look in Shift JIS.
        return (everyday and encoding == "cp932") or (bool(_COMMON.search(word)) and not halved)

    return sum(map(is_japanese, words)) / max(len(words), 1) + any(map(_TELLING.search, words))
