"""What a difference-in-differences implies for each sector."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cge.empirics.did_sample import EXPOSURES
from cge.empirics.estimates import Estimates
from cge.errors import EstimationError, ParameterError, listing, unknown


def predict_changes(
    estimates: Estimates,
    intensity: pd.Series | Mapping[Any, float],
    tax: float,
    *,
    trade: pd.Series | Mapping[Any, float] | None = None,
    log: bool = True,
) -> Estimates:
    """The percentage change 100 (exp((β₁ intensity + β₂) tax) − 1) for each intensity given.

    The estimates may be a paper's: they need only the coefficients' usual names. Their covariance
    carries over by the delta method. With `log=False` the change is (β₁ intensity + β₂) tax.
    """
    terms = list(estimates.coefficients.index)
    for term in terms:
        if term not in EXPOSURES:
            raise ParameterError(unknown("term", term, EXPOSURES))
    if "tax" not in terms:
        raise EstimationError(
            "Without a coefficient on the tax itself, only differences between sectors are known. "
            "Use a design without region × year effects."
        )
    if not math.isfinite(tax):
        raise ParameterError(f"The tax to predict at must be a finite number, not {tax}.")
    rows = pd.Series(intensity, dtype=float).to_frame("intensity")
    if "trade" in terms:
        if trade is None:
            raise ParameterError("These estimates have a trade term: give each sector's `trade`.")
        rows["trade"] = pd.Series(trade, dtype=float)
    weights = pd.DataFrame({term: EXPOSURES[term](rows) * tax for term in terms})
    if len(invalid := weights.index[~np.isfinite(weights.to_numpy()).all(axis=1)]):
        raise ParameterError(f"{listing(invalid)}: the intensity or trade is missing or unusable.")
    linear = estimates.combine(weights)
    if not log:
        return linear
    slope = 100 * np.exp(linear.coefficients.to_numpy())
    return replace(
        linear,
        coefficients=pd.Series(100 * np.expm1(linear.coefficients), index=weights.index),
        covariance=linear.covariance * np.outer(slope, slope),
    )
