"""Finding what separates the columns of a text file, and splitting it into rows."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice, repeat

from labcal.tables.cells import cell_kind, has_letters
from labcal.tables.errors import Question, Refusal, excerpt
from labcal.tables.limits import HEAD_ROWS, MAX_LINE, check_extent, past_limit
from labcal.tables.packed import in_pieces
from labcal.tables.padded import padded_rows, split_wide
from labcal.tables.sheet import Sheet
from labcal.tables.units import is_unit
from labcal.text import Message, gettext_noop

# In order of preference: a tab is seldom anything but a separator, a comma or a space often is.
_MARKS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ","}
SEPARATORS = (*_MARKS, "space", "none")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_STRONG_MARK = re.compile(r"[\t;|]")
# A time keeps its AM or PM, where spaces set the columns apart.
_HALF_DAY = re.compile(r"(:[0-9]{2}) ([AaPp][Mm])\b")
_ARMOUR = re.compile(r"[A-Za-z0-9+/=]+|[A-Z][A-Za-z]+: .*")
_SAMPLE_CHARACTERS = 200_000
_MOST_TRAILING = 1000
_END = "\0"


def text_sheet(text: str, name: str, separator: str | None = None) -> Sheet:
    tail = text[-_MOST_TRAILING:]
    end = len(text) - len(tail) + len(tail.rstrip()) if tail.strip() else len(text.rstrip())
    check_extent(text.count("\n", 0, end), 1)
    text = text[: end + _MOST_TRAILING] if len(text) > end + _MOST_TRAILING else text
    if max(map(len, _lines(text))) > MAX_LINE:
        raise past_limit("line")
    left_out = []
    if (begin := text.find("-----BEGIN ")) >= 0:
        begin = text.rfind("\n", 0, begin) + 1
        last_lines = text[begin:].split("\n")
        left_out = _empty_signatures(last_lines, text.count("\n", 0, begin) + 1)
        text = text[:begin] + "\n".join(last_lines)
    split, lines = _quoted_rows if '"' in text else _plain_rows, _lines(text)
    if declared := _DECLARATION.fullmatch(next(_lines(text))):
        return Sheet(
            name, split(chain([""], islice(lines, 1, None)), declared[1]), declared[1], left_out=left_out
        )
    first = "\n".join(islice(filter(str.strip, _lines(text)), HEAD_ROWS))
    sample = list(filter(None, first.lstrip()[:_SAMPLE_CHARACTERS].split("\n")))
    if separator not in SEPARATORS:
        separator = _find_separator(sample)
    if separator == "space" and sample:
        if _HALF_DAY.search(first):
            join = partial(_HALF_DAY.sub, r"\1\2")
            lines, sample = map(join, lines), list(map(join, sample))
        return Sheet(name, padded_rows(lines, sample), " ", left_out=left_out)
    mark = _MARKS.get(separator, _END)
    return Sheet(name, split(lines, mark), mark, left_out=left_out)


def _lines(text: str) -> Iterator[str]:
    """A list of a long log's lines would take three times the memory of its text."""
    return chain.from_iterable(in_pieces(text, "\n"))


def _empty_signatures(lines: list[str], first_number: int) -> list[tuple[int, str]]:
    """Empty the lines of each signature block, and give them with their numbers. Signed text stays."""
    emptied, is_inside = [], False
    for index, line in enumerate(lines):
        bare = line.strip(' \t,;"')
        is_edge = bare.startswith(("-----BEGIN ", "-----END "))
        if bare and (is_edge or (is_inside and _ARMOUR.fullmatch(bare))):
            emptied.append((first_number + index, bare))
            lines[index] = ""
        elif bare:
            is_inside = False
        is_inside = bare.startswith("-----BEGIN ") if is_edge else is_inside
    return emptied


def _reader(lines: Iterable[str], mark: str) -> Iterator[list[str]]:
    return csv.reader((line + "\n" for line in lines), delimiter=mark, skipinitialspace=True)


def _plain_rows(lines: Iterable[str], mark: str) -> Iterator[list[str]]:
    return map(str.split, lines, repeat(mark))


def _quoted_rows(lines: Iterable[str], mark: str) -> Iterator[list[str]]:
    # A quote that is never closed would swallow the rest of the file, and with it this last line.
    number, last = 0, _END * 2
    try:
        for cells in _reader(chain(lines, [f'"{last}"']), mark):
            if cells and last in cells[-1]:
                if cells == [last]:
                    return
                break
            number += 1
            yield cells
    except (csv.Error, ValueError):
        pass
    template = gettext_noop(
        "Row %(row)s has a quotation mark that is never closed, or a cell that is too long."
    )
    raise Refusal(Message(template, {"row": str(number + 1)}))


def _split(line: str, mark: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line], mark))]
    except csv.Error:
        return [line]


def _find_separator(sample: list[str]) -> str:
    scores = {name: _mark_score(sample, mark) for name, mark in _MARKS.items()}
    whole = [cell_kind(_split(line, _END)[0]) != "text" for line in sample]
    scores["none"] = 2 * sum(whole)
    scores["space"] = _space_score(sample)
    best = max(scores, key=lambda name: scores[name])
    if not scores[best]:
        return "none"
    if best in ("comma", "space", "none") and any(whole):
        first = next(
            index for index, line in enumerate(sample) if whole[index] or _value_share(_split(line, ",")) == 1
        )
        if 2 * sum(whole) > len(sample) - first:
            return _one_column_or_several(sample[first - 1].strip() if first else "", sample[first:])
    return best


def _value_share(cells: list[str]) -> float:
    filled = [cell for cell in cells[:24] if cell]
    return sum(cell_kind(cell) != "text" for cell in filled) / len(filled) if filled else 0


def _usual_width(rows: Iterable[list[str]]) -> tuple[int, int]:
    """The commonest number of cells in rows that have several, and how many rows have it."""
    widths = Counter(len(cells) for cells in rows if len(cells) > 1)
    return max(widths.items(), key=lambda item: item[::-1], default=(0, 0))


def _mark_score(sample: list[str], mark: str) -> float:
    """A point for each row of the usual width, and up to another for its numbers, dates and times."""
    rows = [(line, cells) for line in sample if mark in line and len(cells := _split(line, mark)) > 1]
    if len(rows) < min(2, len(sample)):
        return 0
    width, _ = _usual_width(cells for _, cells in rows)
    score = 0.0
    for line, cells in rows:
        score += 1 if len(cells) == width else 0.6
        if mark != "," or not _STRONG_MARK.search(line):
            score += _value_share(cells)
    return score * 0.95 if mark == "," else score


def _space_score(sample: list[str]) -> float:
    lines = [line for line in sample if not re.search(r'[\t;|]|, |","', line)]
    shares = [_value_share(cells) for line in lines if len(cells := line.split()) > 1]
    _, padded = _usual_width(map(split_wide, lines))
    return 0.9 * max(sum(1 + share for share in shares if share >= 0.5), padded if padded > 1 else 0)


def _one_column_or_several(head: str, lines: list[str]) -> str:
    """Lines such as "1,25" or "100 200" are each one number, or two."""
    for name, mark in (("comma", ","), ("space", " ")):
        rows = {
            line.strip(): cells for line in lines if _value_share(cells := _split(line.strip(), mark)) == 1
        }
        width, count = _usual_width(rows.values())
        names = _split(head, mark) if head else []
        if 2 * count <= len(rows) or (head and len(names) != width):
            continue
        kinds = {cell_kind(line) for line, cells in rows.items() if len(cells) == width}
        ends_in_unit = bool(names) and is_unit(names[-1])
        if "text" in kinds or (
            name == "comma" and has_letters(head) and ", " not in head and not ends_in_unit
        ):
            return name
        if name == "space" and (ends_in_unit or kinds != {"number"} or any("," in line for line in rows)):
            continue
        # Nobody writes a column of whole numbers as 05.
        if count == len(rows) and (head or not any(re.match("0[0-9]", cells[-1]) for cells in rows.values())):
            choices = [
                ("none", Message(gettext_noop("One value"))),
                (name, Message(gettext_noop("Several values, in columns"))),
            ]
            template = gettext_noop("Is “%(text)s” one value or several?")
            raise Question(Message(template, {"text": excerpt(next(iter(rows)))}), "separator", choices)
    return "none"
