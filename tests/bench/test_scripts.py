"""Runs the JavaScript unit tests beside this file with Node's own runner."""

import re
import shutil
import subprocess
from pathlib import Path


def test_the_scripts_keep_unsaved_values():
    assert shutil.which("node"), "These tests need Node 18 or later on the PATH."
    files = sorted(Path(__file__).parent.glob("scripts/*.test.js"))
    done = subprocess.run(["node", "--test", *files], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"\bpass [1-9]", done.stdout)
