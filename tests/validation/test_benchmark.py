"""The benchmark's answers, never its times."""

import pytest

from validation import benchmark


def test_the_hand_written_model_agrees_with_ours():
    ours, (theirs, _) = benchmark.profile(3, 6, with_lu=True), benchmark.by_hand(3, 6)
    benchmark.require_agreement(ours.output, theirs)
    assert abs(ours.output - 1).max() > 0.01
    with pytest.raises(SystemExit, match="differ"):
        benchmark.require_agreement(ours.output, 1.00001 * theirs)


def test_a_model_large_enough_for_krylov_steps_solves():
    ours = benchmark.profile(21, 24)
    assert ours.variables > 2000 and ours.output[1] < 0.99
