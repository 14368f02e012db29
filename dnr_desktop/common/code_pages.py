"""Guessing the legacy code page of text that is not UTF-8.

charset-normalizer is made for prose, and a model may offer it two or three names. So spelling first
narrows the choice to the pages in which the names are words, and the library ranks those.
"""

import re
from collections.abc import Sequence

WESTERN = "cp1252"

_LATIN_ALPHABETS = {
    WESTERN: ("áàâãçéêíóôõúüºª", "áéíñóúüºª", "àâæçéèêëîïôœùûüÿ", "äöüßé", "àèéìòù", "åäæöøé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("âçğıi\u0307öşü",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
}
_CYRILLIC = "[А-ЯЁІЇЄҐЎЈЉЊЋЂЏ]*[а-яёіїєґўјљњћђџ]*"
_OTHER_WORDS = {
    "cp1251": f"(?:[А-Я][а-я]{{2,}}){{2,}}|{_CYRILLIC}",
    "cp1253": "[Ά-Ϋ]*[ά-ρσ-ώΐ]*ς?",
    "koi8_r": _CYRILLIC,
    "cp866": _CYRILLIC,
    "cp1255": "[אבגדהוזחטיכלמנסעפצקרשת]*[ךםןףץ]?",
    "cp1256": "[ء-يپچژکگ]+",
    "cp874": "[ก-ฮเ-ไ][ก-๎]*",
}
_FREQUENT_LETTERS = {
    **dict.fromkeys(("cp1251", "koi8_r", "cp866"), "оеаинтсрвлкмі"),
    "cp1253": "αάοόεέιίτνσςηήρπκμ",
    "cp1255": "יוהלארתבמשנ",
    "cp1256": "اليمونرتبةع",
    "cp874": "านรอกเงมยลวดทสตะปบคหแ่้ัีิ",
}
_USUAL_FREQUENT_SHARE = 0.6
"""These letters make up more than this of their own language, and less of another's bytes."""
_COMMON_FIRST_BYTES = {
    "gbk": range(0xB0, 0xD8),
    "cp932": range(0x81, 0x99),
    "cp949": range(0xB0, 0xC9),
    "cp950": range(0xA4, 0xC7),
}
"""Where each double-byte page keeps its everyday characters."""

CODE_PAGES = (*_LATIN_ALPHABETS, *_OTHER_WORDS, *_COMMON_FIRST_BYTES)
"""The likelier first, where nothing else tells them apart."""

_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\s°²´–—‘’“”«»№]+")
_NOT_WESTERN = re.compile("õ(?!e)|[aeo]è")
_ASCII = bytes(range(128))
_MOST_LINES = 300


def _is_word(word: str, page: str) -> bool:
    if page in _LATIN_ALPHABETS:
        accented = [letter for letter in word.lower() if not letter.isascii()]
        if len(accented) == len(word) > 1 or (page == WESTERN and _NOT_WESTERN.search(word.lower())):
            return False
        return any(set(accented) <= set(alphabet) for alphabet in _LATIN_ALPHABETS[page])
    if page in _OTHER_WORDS:
        # A Latin prefix or suffix is usual, as in a phase letter; a lone foreign letter among Latin ones is not.
        core = re.sub("^[A-Za-z]+|[A-Za-z]+$", "", word)
        return (core == word or len(core) > 2) and bool(re.fullmatch(_OTHER_WORDS[page], core))
    codes = [letter.encode(page, "replace") for letter in word if not letter.isascii()]
    # Only these two pages spell everyday characters with a second byte in the ASCII range.
    least_second = 0 if page in ("cp932", "cp950") else 0xA1
    return all(len(code) == 2 and code[0] in _COMMON_FIRST_BYTES[page] and code[1] >= least_second for code in codes)


def _share_of_words(sample: bytes, page: str) -> float:
    words = {word for word in _WORD.findall(sample.decode(page, "replace")) if not word.isascii()}
    return sum(_is_word(word, page) for word in words) / len(words) if words else float(page == WESTERN)


def _frequent_share(words: bytes, page: str) -> float:
    letters = [letter for letter in words.decode(page, "replace").lower() if not letter.isascii()]
    if page not in _FREQUENT_LETTERS or not letters:
        return _USUAL_FREQUENT_SHARE
    return sum(letter in _FREQUENT_LETTERS[page] for letter in letters) / len(letters)


def _sample(lines: Sequence[bytes]) -> bytes:
    varied = {line.translate(None, _ASCII): line for line in lines}
    return b"\n".join(line[:1000] for line in list(varied.values())[:_MOST_LINES])


def guess_code_page(names: Sequence[bytes], context: Sequence[bytes] = ()) -> str:
    """`names` are the lines that must come out right. `context`, such as comments, only breaks ties."""
    sample = _sample(names)
    if _share_of_words(sample, WESTERN) == 1:
        return WESTERN
    whole = _sample([*names, *context])
    shares = {page: _share_of_words(sample, page) for page in CODE_PAGES}
    if shares[WESTERN] == max(shares.values()):
        return WESTERN
    fits = {page: (share, _share_of_words(whole, page)) for page, share in shares.items()}
    best = [page for page in CODE_PAGES if fits[page] == max(fits.values())]
    if len(best) == 1:
        return best[0]

    from charset_normalizer import from_bytes

    # The commands around the names are English, which would drown the language that we look for.
    words = b" ".join(word for word in re.split(rb"[\x00-@]+", whole) if not word.isascii())
    coherence = {
        page: match.coherence
        for match in from_bytes(b" ".join([words] * 4), cp_isolation=best, threshold=0.5)
        for page in match.could_be_from_charset
    }
    return max(best, key=lambda page: coherence.get(page, -1) + _frequent_share(words, page))
