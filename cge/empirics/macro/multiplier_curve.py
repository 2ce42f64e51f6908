"""The tax multiplier as a function of the output elasticity of tax revenue.

Caldara and Kamps (2010), section 2. Surprises in log output and log revenue obey

    u_Y = c u_T + e_Y,    u_T = a u_Y + e_T,

with uncorrelated shocks e. Their covariance Σ gives three equations for four unknowns, so each
value of the elasticity a picks one structural model, and all of them fit the data equally well.
"""

import math
from dataclasses import dataclass
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from cge.empirics.macro.var import VAR
from cge.errors import ParameterError

# Below this, the two series are more likely in different units than a true ratio.
_LEAST_TAX_SHARE = 0.005


@dataclass(frozen=True)
class MultiplierCurve:
    """Every impact multiplier that a covariance of output and tax surprises allows.

    The variances and the covariance are those of log output and log tax revenue. `tax_share` is
    revenue over GDP, which turns percentages into currency.
    """

    output_variance: float
    covariance: float
    tax_variance: float
    tax_share: float

    def __post_init__(self) -> None:
        if not 0 < self.tax_share < 1:
            raise ParameterError(
                f"tax_share is revenue over GDP and must lie between 0 and 1, not {self.tax_share}."
            )
        product = self.output_variance * self.tax_variance
        if not (self.output_variance > 0 and self.covariance**2 < product < math.inf):
            raise ParameterError(
                "The covariance of output and taxes must be positive definite: both variances "
                "positive, and their product above the squared covariance."
            )

    @classmethod
    def from_var(
        cls, var: VAR, *, output: str, tax: str, tax_share: float | None = None
    ) -> "MultiplierCurve":
        """The curve of a VAR in log `output` and log `tax` revenue.

        `tax_share` defaults to the sample mean of exp(tax − output), which needs both in one unit.
        """
        columns = var._positions(output, tax)
        block = var.residual_covariance.to_numpy()[np.ix_(columns, columns)]
        (output_variance, covariance), (_, tax_variance) = block.tolist()
        if tax_share is None:
            with np.errstate(over="ignore"):
                tax_share = float(np.mean(np.exp(var.sample[tax] - var.sample[output])))
            if not _LEAST_TAX_SHARE < tax_share < 1:
                raise ParameterError(
                    f"exp({tax} − {output}) averages {tax_share:.3g}, which cannot be revenue over "
                    "GDP. Give both as natural logs in the same unit, or state the tax share."
                )
        return cls(output_variance, covariance, tax_variance, tax_share)

    @classmethod
    def from_landmarks(
        cls, *, zero_elasticity: float, peak_elasticity: float, bound: float
    ) -> "MultiplierCurve":
        """The one curve with this zero and this peak. The output variance is normalised to 1."""
        spread = peak_elasticity - zero_elasticity
        if not (spread > 0 and bound > 0):
            raise ParameterError("The peak must lie above zero, and to the right of the zero.")
        tax_variance = zero_elasticity**2 + spread**2
        return cls(1.0, zero_elasticity, tax_variance, 1 / (2 * spread * bound))

    @property
    def zero_elasticity(self) -> float:
        """σ_YT/σ_YY: below it a tax cut lowers output, above it a tax cut raises output."""
        return self.covariance / self.output_variance

    @property
    def peak_elasticity(self) -> float:
        """(σ_T/σ_Y)(ρ + √(1 − ρ²)), where the multiplier is largest."""
        return self.zero_elasticity + self._spread

    @property
    def trough_elasticity(self) -> float:
        """(σ_T/σ_Y)(ρ − √(1 − ρ²)), where the multiplier is smallest."""
        return self.zero_elasticity - self._spread

    @property
    def bound(self) -> float:
        """(σ_Y/σ_T) / (2√(1 − ρ²)) / tax_share: no multiplier lies further from zero."""
        return 1 / (2 * self._spread * self.tax_share)

    @property
    def _spread(self) -> float:
        return math.sqrt(self.tax_variance / self.output_variance - self.zero_elasticity**2)

    @overload
    def multiplier(self, elasticity: float) -> float: ...
    @overload
    def multiplier(self, elasticity: NDArray[np.float64] | list[float]) -> NDArray[np.float64]: ...
    def multiplier(self, elasticity: ArrayLike) -> float | NDArray[np.float64]:
        """Output gained on impact per unit of tax cut.

        (a σ_YY − σ_YT) / (a² σ_YY − 2a σ_YT + σ_TT) / tax_share
        """
        distance = _finite(elasticity) - self.zero_elasticity
        multiplier = distance / (distance**2 + self._spread**2) / self.tax_share
        return multiplier if np.ndim(multiplier) else float(multiplier)

    def table(self, elasticities: ArrayLike) -> pd.DataFrame:
        """The structural model at each elasticity.

        `output_elasticity` is c = (σ_YT − a σ_YY)/(σ_TT − a σ_YT), infinite at a = σ_TT/σ_YT.
        `revenue` is the change in revenue per unit of tax cut, −1/(1 − ac). `output_shock` and
        `tax_shock` are the standard deviations of e_Y and e_T.
        """
        elasticity = np.atleast_1d(_finite(elasticities))
        with_output = self.covariance - elasticity * self.output_variance
        with_tax = self.tax_variance - elasticity * self.covariance
        tax_shock = np.sqrt(with_tax - elasticity * with_output)
        root_determinant = self._spread * self.output_variance
        with np.errstate(divide="ignore"):
            columns = {
                "multiplier": self.multiplier(elasticity),
                "revenue": -with_tax / tax_shock**2,
                "output_elasticity": with_output / with_tax,
                "output_shock": root_determinant * tax_shock / np.abs(with_tax),
                "tax_shock": tax_shock,
            }
        return pd.DataFrame(columns, index=pd.Index(elasticity, name="elasticity"))

    def summary(self) -> str:
        """The zero and the bounds, in words."""
        return (
            f"The impact multiplier is zero at an elasticity of {self.zero_elasticity:.2f}. "
            f"It lies between {-self.bound:.2f} (at {self.trough_elasticity:.2f}) "
            f"and {self.bound:.2f} (at {self.peak_elasticity:.2f})."
        )


def _finite(elasticity: ArrayLike) -> NDArray[np.float64]:
    values = np.asarray(elasticity, dtype=float)
    if not np.isfinite(values).all():
        raise ParameterError("The elasticity of tax revenue must be a finite number.")
    return values
