"""Tax multipliers under an identification: on impact, and over the quarters that follow."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cge.empirics.estimates import Estimates, critical_value
from cge.empirics.macro.identification import TaxIdentification
from cge.empirics.macro.multiplier_curve import MultiplierCurve
from cge.empirics.macro.var import VAR, draw_system, propagate
from cge.empirics.regression import Array
from cge.errors import ParameterError, unknown, whole_number

_FEWEST_DRAWS = 100
_FIXED_COVARIANCE = "The VAR is taken as known: only the elasticity is uncertain."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Multipliers(Estimates):
    """The `elasticity`, and the multiplier in `quarter 0`, `quarter 1` and so on.

    The coefficients are the medians of `draws` and the covariance is theirs. Intervals are their
    quantiles, and a p-value is twice the share of them on the less likely side of zero.
    """

    draws: pd.DataFrame

    def interval(self, level: float = 0.95) -> pd.DataFrame:
        """The `lower` and `upper` ends of each equal-tailed credible set."""
        critical_value(level)  # refuses a level outside (0, 1)
        ends = self.draws.quantile([(1 - level) / 2, (1 + level) / 2])
        return ends.set_axis(["lower", "upper"]).T

    @property
    def p_values(self) -> pd.Series:
        """Twice the probability that each coefficient has the other sign."""
        tails = pd.concat([(self.draws <= 0).mean(), (self.draws >= 0).mean()], axis="columns")
        return (2 * tails.min(axis="columns")).clip(upper=1).rename("p_value")

    @property
    def probability_negative(self) -> pd.Series:
        """The share of the draws that lie below zero."""
        return (self.draws < 0).mean().rename("probability_negative")

    def select(self, names: str | Iterable[Hashable]) -> "Multipliers":
        """Some of the coefficients, with their draws."""
        chosen = super().select(names).coefficients.index
        return _summarise(self.draws[chosen], self.observations, self.notes)

    def combine(self, weights: pd.DataFrame) -> "Multipliers":
        """Linear combinations, taken draw by draw."""
        draws = self.select(weights.columns).draws @ weights.T.astype(float)
        return _summarise(draws, self.observations, self.notes)


def impact_multiplier(
    curve: MultiplierCurve, identification: TaxIdentification, *, draws: int = 10_000, seed: int = 0
) -> Multipliers:
    """The elasticity and the impact multiplier, with the curve taken as known, as in the paper."""
    generator = _generator(identification, draws, seed)
    zero = np.full(draws, curve.zero_elasticity)
    ratio = np.full(draws, np.sqrt(curve.tax_variance / curve.output_variance))
    elasticity = identification._rule(zero, ratio, generator)
    table = _labelled(elasticity, curve.multiplier(elasticity)[:, None])
    return _summarise(table, None, (_FIXED_COVARIANCE,))


def dynamic_multipliers(
    var: VAR,
    identification: TaxIdentification,
    *,
    output: str,
    tax: str,
    tax_share: float | None = None,
    response: str | None = None,
    horizon: int = 20,
    quarter: int | None = None,
    sampling_uncertainty: bool = True,
    draws: int = 10_000,
    seed: int = 0,
) -> Multipliers:
    """Output gained in each quarter after a tax cut of one unit, over the VAR's posterior.

    The tax shock is w'u = u_T − a u_Y: within the quarter, revenue responds to output alone.
    It is uncorrelated with every other shock, so it moves the variables by Σw/(w'Σw) on impact.

    `response=tax` gives the path of revenue instead, in the same unit. With quarter-dependent
    lags the path depends on the `quarter` of the year, 1 to 4, in which the cut comes; the
    default averages over all four.
    """
    generator = _generator(identification, draws, seed)
    whole_number("horizon", horizon, 0)
    if quarter not in (None, 1, 2, 3, 4):
        raise ParameterError(f"quarter is 1, 2, 3 or 4, not {quarter!r}.")
    if response not in (None, output, tax):
        raise ParameterError(unknown("response in units of currency", response, [output, tax]))
    share = MultiplierCurve.from_var(var, output=output, tax=tax, tax_share=tax_share).tax_share
    columns = var._positions(output, tax)
    covariances, slopes = draw_system(var, draws if sampling_uncertainty else None, generator)
    covariances = np.broadcast_to(covariances, (draws, *covariances.shape[1:]))
    elasticity, impact = _impact(covariances, columns, identification, generator)

    quarters = [quarter or 1] if quarter or not var.quarter_dependent else [1, 2, 3, 4]
    column, scale = (columns[1], 1.0) if response == tax else (columns[0], share)
    paths = [propagate(slopes, -impact, horizon, each)[:, :, column] for each in quarters]
    table = _labelled(elasticity, np.mean(paths, axis=0) / scale)
    notes = var.notes if sampling_uncertainty else (*var.notes, _FIXED_COVARIANCE)
    return _summarise(table, var.observations, notes)


def _impact(
    covariances: Array,
    columns: list[int],
    identification: TaxIdentification,
    generator: np.random.Generator,
) -> tuple[Array, Array]:
    """Each draw's elasticity, and the variables' response to a tax shock of one."""
    output, tax = columns
    with_output, with_tax = covariances[:, output], covariances[:, tax]
    zero = with_output[:, tax] / with_output[:, output]
    ratio = np.sqrt(with_tax[:, tax] / with_output[:, output])
    elasticity = identification._rule(zero, ratio, generator)
    with_shock = with_tax - elasticity[:, None] * with_output
    # Written so that output does not move at all, even by rounding, when it is ordered first.
    with_shock[:, output] = (zero - elasticity) * with_output[:, output]
    variance = with_shock[:, tax] - elasticity * with_shock[:, output]
    return elasticity, with_shock / variance[:, None]


def _generator(identification: TaxIdentification, draws: int, seed: int) -> np.random.Generator:
    if not isinstance(identification, TaxIdentification):
        raise ParameterError(
            f"{identification!r} is not an identification. Give one such as "
            "TaxIdentification.sign_restrictions() or TaxIdentification.fixed(2.16)."
        )
    whole_number("draws", draws, _FEWEST_DRAWS)
    whole_number("seed", seed, 0)
    return np.random.default_rng(seed)


def _labelled(elasticity: Array, multipliers: Array) -> pd.DataFrame:
    names = ["elasticity", *(f"quarter {step}" for step in range(multipliers.shape[1]))]
    return pd.DataFrame(np.column_stack([elasticity, multipliers]) + 0.0, columns=names)


def _summarise(
    draws: pd.DataFrame, observations: int | None, notes: tuple[str, ...]
) -> Multipliers:
    medians = draws.median()
    # Centred first, so that a quantity that never varies has a variance of exactly zero.
    return Multipliers(medians, (draws - medians).cov(), observations, notes, draws=draws)
