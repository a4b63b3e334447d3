"""From the bytes of a text file to its text."""

import codecs
import re

from mortality_core.errors import MortalityError, shown
from mortality_core.tables.age_labels import AGE_WORDS
from mortality_core.tables.headings import WORDS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where two fit equally, the earlier is taken.
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1254", "cp1251", "koi8-r", "cp866", "cp1253", "cp1255", "cp1256"),
    *("cp949", "cp932", "euc-jp", "gb18030", "cp950"),
)
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")


def decoded(content: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the encoding if it had to be guessed."""
    head = content[:2000]
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if not marked and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or marked or "utf-8").lstrip("\ufeff"), None
    except LookupError:
        raise MortalityError(
            f"encoding is {shown(encoding)}, which is unknown. Try utf-8 or cp1252."
        ) from None
    except UnicodeError:
        if encoding or marked:
            raise MortalityError(
                f"It is not valid {encoding or marked} text. Save it again as CSV UTF-8, or set encoding=."
            ) from None
    patched = content.decode("utf-8", errors="replace")
    if len(_NOT_ASCII.findall(patched[:1_000_000])) > 4 * patched.count("\ufffd", 0, 1_000_000) > 0:
        return patched.lstrip("\ufeff"), "utf-8 with a few damaged characters"
    content = content.removeprefix(codecs.BOM_UTF8)
    page = max(_CODE_PAGES, key=lambda page: _known_letters(content, page))
    return content.decode(page, errors="replace"), page


def _known_letters(content: bytes, page: str) -> int:
    """How much of the text beyond ASCII spells the field's words. In the wrong code page, none does."""
    text = content[:20_000].decode(page, errors="replace")
    if text.count("\ufffd") > 1:
        return -1 if page != _CODE_PAGES[0] else 0
    fields = dict.fromkeys(field for field in re.split(r"[,;\t\r\n\d]+", text) if not field.isascii())
    terms = (
        term
        for field in list(fields)[:100]
        for words in (WORDS, AGE_WORDS)
        for term in words.terms(field[:200])
    )
    # One character may be chance.
    return sum(len(words) for concept, words in terms if concept and len(words) > 2)
