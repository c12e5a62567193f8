"""Units in column heads, unit rows and cells."""

import re
import unicodedata

_FLOW = r"[sn]?(?:m?l[ns]?|cc|cm\^?3|m\^?3)[/_](?:min|h|hr|s)|s?ccm|[sn]?m?lpm|slm|scf[mh]"
_FRACTION = r"[mμunpc]?mol[/_]mol|[μun]l/l|[mμun]g(?:[/_]m\^?3|m[-−]3)"
_PERCENT = r"%(?: ?(?:v/v|vol\.?|mol(?:/mol)?|lel|lie|ueg|rh|hr|rel\.?))?|(?:vol|mol)[-. ]{0,2}%"
# Units that no name of a column is likely to end in.
_DISTINCT = (
    rf"pp[mbt]v?|{_PERCENT}|{_FLOW}|{_FRACTION}"
    r"|[°º] ?[cfk]|deg[ _.]?[cf]|[hk]pa|mbar|torr|mmhg|psi[ag]?"
)
_SYMBOL = (
    rf"(?:{_DISTINCT}|pphm|‰|lel|lie|rh|hr|[cfk]|[mμunpk]?(?:mol|g|l|m|s|secs?|v|a|pa|hz|w)"
    r"|[sn]m?l|cmol|vol|[cd]m|cc|m?l[ns]|m?bars?|atm|min|h|volts?|counts?)(?:\^?[-−]?[123])?"
)
_UNIT = re.compile(rf"{_SYMBOL}(?: ?[/·*._ ] ?{_SYMBOL}){{0,3}}")
_BRACKETED = re.compile(r"(?P<name>.*?)[\s_]*(?:\((?P<round>[^()]*)\)|\[(?P<square>[^\[\]]*)\])", re.DOTALL)
_ENCLOSED = re.compile(r"[(\[{<]([^()\[\]{}<>]+)[)\]}>]")
_DIVIDED = re.compile(r"(?P<name>.+?)(?: / |, |(?P<word> in | en ))(?P<unit>.+)")
_INVERSE = r"[ _.·*](?:mol|min|m|h|s)\^?[-−][13]"
_SUFFIXED = re.compile(
    rf"(?:[ _/.,:-]|(?<=[0-9\]])|(?-i:(?<=[A-Z])(?=pp[mb])))"
    rf"({_DISTINCT}|[mμunp]?(?:mol|l|g){_INVERSE}|(?-i:mV))"
    r"(?:[ _.](?:avg|mean|dry|wet|raw|cal|corr|sd|std|se|min|max|[0-9]{1,2}))?$",
    re.IGNORECASE,
)
_PREFIXED = re.compile(rf"(pp[mb]v?|{_PERCENT})[ _]?(?-i:[A-Z]+[0-9]?[A-Zx]?[0-9]?)", re.IGNORECASE)
_TEMPERATURE = re.compile(r"(?:T|(?i:temp[a-z]*))[ _]([CFK])(?:_sd)?$")
_DEGREES_FIRST = re.compile(r"([°º][CF]) ")
_PER = re.compile(r"(\w+?)[ _.·*/](mol|min|m|h|s|l)\^?[-−]([13])", re.IGNORECASE)
_COVERAGE = re.compile(r"[,; ]*\bk ?= ?([0-9](?:[.,][0-9]+)?)[,; ]*", re.IGNORECASE)
_IN_CELL = re.compile(rf"{_DISTINCT}|(?-i:mV)", re.IGNORECASE)
_NUMBER_AND_UNIT = re.compile(r"([-+−]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?)\s*([^0-9\s.,].{0,14})")
_UNIT_HEAD = re.compile(r"(?:.*[ _])?(?:units?|unidad(?:es)?|uds?\.?|uom|einheit)[ _.]?[0-9]*", re.IGNORECASE)
_CLOCK_FORMAT = re.compile(r"[ymdhs]+(?:[-:/ .t][ymdhs]+)+", re.IGNORECASE)
_MAX_HEAD = 200


def is_unit(text: str) -> bool:
    return len(text) < _MAX_HEAD and _UNIT.fullmatch(_plain(bare_unit(text)).lower()) is not None


def is_placeholder(text: str) -> bool:
    """Whether this is what a unit row holds above a column that has no unit."""
    words = ("-", "#", "date", "time", "datau", "ts", "rn", "integer", "unit", "units", "unidad", "unidades")
    return (
        text.lower().removesuffix(":") in words or _CLOCK_FORMAT.fullmatch(text.partition(")")[0]) is not None
    )


def names_units(head: str) -> bool:
    """Whether a column of this name holds the units of another."""
    return _UNIT_HEAD.fullmatch(head) is not None


def bare_unit(text: str) -> str:
    """The unit without the brackets that a unit row may put round it."""
    return text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]") else text


def usual_spelling(unit: str) -> str:
    """µmol_mol⁻¹ is µmol/mol, and L*min^-1 is L/min. Any other unit stays as it is written."""
    if per := _PER.fullmatch(_plain(unit)):
        return f"{per[1].replace('μ', 'µ')}/{per[2]}{'3' if per[3] == '3' else ''}"
    return unit.replace("_", "/") if re.fullmatch(rf"{_FLOW}|{_FRACTION}", _plain(unit).lower()) else unit


def unit_after_number(text: str) -> str:
    """The text, if it is a unit that cannot be taken for the end of a code."""
    return text if _IN_CELL.fullmatch(_plain(text)) else ""


def split_cell(text: str) -> tuple[str, str]:
    """The number and the unit of a cell such as "2,5 %". Any other cell is returned whole."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip())
    return (match[1], match[2]) if match and unit_after_number(match[2]) else (text, "")


def coverage_in(head: str) -> tuple[str, str]:
    """A head such as "U (k=2)" without its coverage factor, and that factor."""
    match = _COVERAGE.search(head.replace("_", " "))
    if match is None:
        return head, ""
    before, after = head[: match.start()], head[match.end() :]
    joint = "" if before.endswith(("(", "[")) or after.startswith((")", "]")) else " "
    return " ".join(re.sub(r"\(\)|\[\]", "", before + joint + after).split()), match[1]


def split_head(head: str) -> tuple[str, str]:
    """The name and the unit in a column head such as "CO (ppm)"; "U (k=2)" is all name."""
    if len(head) > _MAX_HEAD:
        return head, ""
    rest, factor = coverage_in(head)
    name, unit = _split(rest)
    if factor:
        name = f"{name} (k={factor})" if unit else head
    return name, usual_spelling(unit)


def _split(head: str) -> tuple[str, str]:
    if (match := _BRACKETED.fullmatch(head)) and match["name"]:
        unit = (match["square"] or match["round"] or "").strip()
        if match["square"] or is_unit(unit):
            return match["name"], unit
    if (match := _DIVIDED.fullmatch(head)) and is_unit(match["unit"]):
        return head if match["word"] else match["name"], bare_unit(match["unit"])
    # A unit in the middle of a name, or with a remark, as in "CO2 (ppm, dry) mean".
    for enclosed in _ENCLOSED.findall(head):
        inside = re.sub(r"[,; ]+(?:dry|wet|seco|húmedo|[A-Z]+[0-9][A-Z]?|CO|NO)$", "", enclosed.strip())
        if is_unit(inside) and (len(inside) > 2 or inside == "%") and not head.startswith(("(", "[")):
            return head, inside
    found = _SUFFIXED.search(_plain(head)) or _PREFIXED.fullmatch(_plain(head))
    found = found or _TEMPERATURE.search(head) or _DEGREES_FIRST.match(head)
    if not found and (remarked := _BRACKETED.fullmatch(head)) and remarked["name"]:
        return head, _split(remarked["name"])[1]
    return head, found[1].replace("μ", "µ") if found else ""


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text.replace("º", "°"))
