"""A PDF is the same whether a second process sets it, or fails to."""

import subprocess
import sys
from contextlib import nullcontext
from datetime import UTC, datetime
from io import BytesIO
from pathlib import Path

import pytest
from pypdf import PdfReader

from reports.render import typesetter, typesetting
from reports.render.typesetting import typeset

PAGE = '<meta charset="utf-8"><html lang="en"><title>A</title><p>A<img src="asset:a" alt="A">'
CHARTS = {"a": b'<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"/>'}
NOW = datetime(2026, 1, 1, tzinfo=UTC)


@pytest.mark.soak
def test_the_command_gives_the_bytes_that_python_gives(small_bank, small_packs, tmp_path):
    period = ["--from", "2024-12-31", "--to", "2025-12-31", "--out", tmp_path]
    command = [sys.executable, "-m", "cli", "pack", small_bank.path, *period]
    subprocess.run(command, check=True, capture_output=True, cwd=Path(__file__).parents[2])

    for name in ("pack.pdf", "pack.docx", "pack.xlsx", "pack.json"):
        assert (tmp_path / name).read_bytes() == (small_packs["en"] / name).read_bytes(), name


def test_the_first_pdf_is_set_aside_and_the_next_here(monkeypatch):
    due, set_here = typeset(PAGE, CHARTS, NOW), b"set here"
    monkeypatch.setattr(typesetting, "_set", lambda *_: set_here)
    with typesetter.standing_by():
        assert [typeset(PAGE, CHARTS, NOW) for _ in range(2)] == [due, set_here]


@pytest.mark.parametrize(
    "program",
    ["raise SystemExit", "import pickle, sys; pickle.dump({'pango': '1'}, sys.stdout.buffer)"],
)
def test_a_typesetter_that_ends_early_is_not_missed(monkeypatch, program):
    due = typeset(PAGE, CHARTS, NOW)
    monkeypatch.setattr(typesetter, "_PROGRAM", program)
    with typesetter.standing_by():
        assert typeset(PAGE, CHARTS, NOW) == due


def test_a_chart_in_a_frame_is_drawn_at_the_frames_size():
    square = (
        b'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><path d="M1 2H7V8Z"/></svg>'
    )
    pdf = typeset(PAGE.replace("asset:a", "asset:a?30x30"), {"a": square}, NOW)

    drawing = PdfReader(BytesIO(pdf)).pages[0].get_contents().get_data()
    assert b"1 2 m" in drawing
    assert b"0 0 30 30 re" in drawing


@pytest.mark.parametrize(
    ("process", "due"),
    [(typesetter.standing_by, ["chore", "set"]), (nullcontext, ["set", "chore"])],
)
def test_a_chore_is_done_once_and_while_the_pages_are_set_if_it_can_be(process, due):
    done = []
    with process(), typesetter.while_typesetting(lambda: done.append("chore")):
        typeset(PAGE, CHARTS, NOW)
        done.append("set")
    assert done == due
