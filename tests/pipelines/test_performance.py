"""The software decoder against the ADV7188's performance table."""

import pytest

import performance


@pytest.mark.parametrize("name, unit, theirs, sense, measure", performance.TABLE, ids=[row[0] for row in performance.TABLE])
def test_row(name, unit, theirs, sense, measure):
    ours = measure()
    assert sense * ours <= sense * theirs if sense else ours[0] <= theirs[0] and ours[1] >= theirs[1]
