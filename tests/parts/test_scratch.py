"""Columns come back from a scratch file as they went in."""

import errno
import mmap
import tempfile

import numpy as np
import pyarrow as pa
import pytest

from ledger.core.scratch import LazyColumns, Scratch

COLUMNS = [
    np.array([1, -1, 2**62]),
    np.arange(10, dtype=np.int32)[::3],
    np.array([0.0, -0.0, 0.0]),
    np.full(3, np.nan),
    np.zeros(0, dtype=np.int32),
    np.array([True, False]),
    pa.array(["left out", "貸出", None, ""])[1:],
]


def fails(code):
    def failing(*_, **__):
        raise OSError(code, "for the test")

    return failing


@pytest.mark.parametrize("trouble", [None, "no room on the disk", "too many open files"])
def test_every_kind_of_column_comes_back_bit_for_bit(trouble, monkeypatch):
    if trouble == "no room on the disk":
        monkeypatch.setattr(tempfile, "TemporaryFile", fails(errno.ENOSPC))
    elif trouble:
        monkeypatch.setattr(mmap, "mmap", fails(errno.EMFILE))
    scratch = Scratch(parts=0)

    for values, fetch in [(values, scratch.keep(values)) for values in COLUMNS]:
        if isinstance(values, pa.Array):
            assert fetch().equals(values)
        else:
            assert (fetch().dtype, fetch().tobytes()) == (values.dtype, values.tobytes())


def test_a_scratch_file_has_no_name_and_holds_a_copy(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    values = np.arange(3)
    fetch = Scratch(parts=0).keep(values)
    values[:] = 0

    assert fetch().tolist() == [0, 1, 2]
    assert list(tmp_path.iterdir()) == []


def test_lazy_columns_merge_as_dicts_do_without_being_fetched():
    lazy = LazyColumns({"a": lambda: 1, "unread": fails(errno.EIO)})

    assert [(lazy | {"a": 2})["a"], ({"a": 2, "b": 3} | lazy)["a"]] == [2, 1]
    assert list({"b": 3} | lazy) == ["b", "a", "unread"]
