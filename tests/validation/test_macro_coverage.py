import pytest

from validation.macro_coverage import coverage


@pytest.mark.parametrize(("design", "replications"), [("drifting tax", 8), ("VAR", 30)])
def test_the_bands_cover_about_as_often_as_they_claim(design, replications):
    """A short run: it catches errors that are off by a factor, not by a few points."""
    shares = coverage(design, replications).mean()
    assert 0.4 < shares["67% band"] < 0.85
    assert shares["95% band"] > 0.8
