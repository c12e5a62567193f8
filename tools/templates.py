"""Formats the HTML templates, and names what the formatter cannot mend."""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WIDTH = 120
_KEEPS_LINES = re.compile(r'<(\w+)\s[^<>]*class="[^"]*\blines\b[^<>]*>(.*?)</\1\s*>', re.DOTALL)
_UNTRIMMED = re.compile(r"{% blocktranslate(?! trimmed)[^\n]*?%}(.*?){% endblocktranslate %}", re.DOTALL)


def faults(source: str) -> Iterator[tuple[int, str]]:
    """Lines that are too long, and line breaks that would change what is printed."""
    for number, line in enumerate(source.splitlines(), 1):
        if len(line) > WIDTH:
            yield number, f"over {WIDTH} characters: break it between tags, or use blocktranslate trimmed"
    for pattern, advice in (
        (_KEEPS_LINES, 'class "lines" prints this line break: put it on a span around the value alone'),
        (_UNTRIMMED, "this line break becomes part of the message: write blocktranslate trimmed"),
    ):
        for found in pattern.finditer(source):
            if "\n" in found.groups()[-1]:
                yield source.count("\n", 0, found.start()) + 1, advice


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing")
    parser.add_argument("files", nargs="*", type=Path)
    asked = parser.parse_args()
    files = asked.files or sorted((ROOT / "templates").rglob("*.html"))
    formatter = next(one.locate() for one in metadata.files("djangofmt") or () if one.stem == "djangofmt")
    status = subprocess.run([formatter, *(["--check"] if asked.check else []), *files]).returncode
    for path in files:
        for number, advice in faults(path.read_text()):
            print(f"{path}:{number}: {advice}")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
