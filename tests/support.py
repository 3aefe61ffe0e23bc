"""What tests in every folder share."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
COMMAND = [sys.executable, "-m", "geobits.tools"]


def _absent(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing")
    pytest.skip(f"needs {what}")


def shared(relative):
    """A path under ../shared. Without it the test skips, or fails in CI."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        _absent(f"../shared/{relative}")
    return path


def program(name):
    """The path of an outside program. Without it the test skips, or fails in CI."""
    return shutil.which(name) or _absent(f"the program {name}")


def geobits(*arguments, stdin=None):
    """Run the command line in this process. A traceback fails the test."""
    from geobits.tools._cli import command

    return CliRunner().invoke(
        command, list(map(str, arguments)), input=stdin, catch_exceptions=False
    )


def geobits_process(*arguments, **options):
    """Run the command line as a process of its own."""
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]
