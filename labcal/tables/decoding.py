"""From the bytes of a text file to its text."""

import codecs
import re
import unicodedata

from labcal.tables.errors import Question, Refusal, excerpt
from labcal.tables.markup import holds_table
from labcal.tables.sheet import STORED
from labcal.text import Message, gettext_noop

ENCODINGS = ("utf-8", "cp1252", "cp850", "mac-roman", "cp1250", "cp1251")

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 4096
# What Western text in Windows-1252 does not hold, and text in another code page read as such does.
_UNLIKELY = re.compile(
    r"[^\x00-\x7fÀ-ÂÄ-ÏÑ-ÖØ-Üß-ïñ-üŒœ°µ±²³·×€£‰ªº¿¡«»“”‘’´–—…•®©™§½¼¾\xa0\xad]"
    r"|[a-z][–—¡][a-z]|[¡ø]C\b|[¡-ÿ]{4}"
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_OTHER_FORMAT = re.compile(
    r"\s*(?:%PDF-|MIME-Version:|\{\\rtf|<(?:\?xml|!doctype|html|table)|[\[{]\s*[\[{]?\s*\"[^\"]*\"\s*:)",
    re.I,
)


def decode(data: bytes, encoding: str | None = None) -> str:
    """The text, with "\\n" for every line end. `encoding` only settles a file that is not Unicode."""
    # Loggers that lose power pad the file with NULs; DOS programs end it with Ctrl-Z.
    text = _decode(data, encoding).rstrip("\0\x1a").replace("\ufeff", "").replace(STORED, " ")
    if "\0" in text or _is_binary(text) or (_OTHER_FORMAT.match(text[:_SAMPLE]) and not holds_table(text)):
        raise not_a_table()
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def not_a_table() -> Refusal:
    return Refusal(Message(gettext_noop("The file is not a table. Save it as CSV, text, xlsx, xls or ods.")))


def _decode(data: bytes, answer: str | None) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            template = gettext_noop("The file is damaged: it is not valid %(encoding)s text.")
            raise Refusal(Message(template, {"encoding": encoding.upper()})) from None
    if answer in ENCODINGS:
        return data.decode(answer, "replace")
    text = data.decode("cp1252", "replace")
    unlikely = None if _is_binary(text) else _UNLIKELY.search(text)
    if unlikely is None:
        return text
    around = data[max(0, unlikely.start() - 12) : unlikely.end() + 12]
    choices = [
        (name, Message("%(text)s", {"text": excerpt(around.decode(name, "replace"))})) for name in ENCODINGS
    ]
    template = gettext_noop(
        "The file does not say how its letters are encoded. Which of these reads correctly?"
    )
    raise Question(Message(template), "encoding", choices)


def _unmarked_utf16(data: bytes) -> str | None:
    sample = data[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_binary(text: str) -> bool:
    sample = text[:_SAMPLE].rstrip("\0")
    return len(_CONTROL.findall(sample)) > len(sample) / 20
