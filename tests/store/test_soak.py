"""The soak itself runs outside CI. These keep it complete, and able to fail."""

import subprocess
import sys
from pathlib import Path

from tests.store.soak.scenarios import SCENARIOS, writing_commands

ROOT = Path(__file__).parents[2]


def soak(*arguments, first=""):
    """In a process of its own, since it forks."""
    script = f"{first}\nimport tests.store.soak.__main__"
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)


def test_the_soak_kills_every_command_that_writes():
    assert {scenario.line.split()[0] for scenario in SCENARIOS.values()} == writing_commands()


def test_the_soak_notices_a_command_that_answers_before_it_has_stored(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    hasty = (
        "import ledger\n"
        "def configure(*given, real=ledger.Book.configure, **named):\n"
        "    print('Done', flush=True)\n"
        "    return real(*given, **named)\n"
        "ledger.Book.configure = configure"
    )

    assert "acknowledged work was lost" in soak("configure", "--kills", "200", first=hasty).stderr
