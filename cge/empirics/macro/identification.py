"""Ways to identify a tax shock, each as an output elasticity of revenue or a distribution of it.

Caldara and Kamps (2010), sections 3 to 5.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from cge.empirics.estimates import Estimates
from cge.empirics.macro.revenue_elasticity import checked_categories
from cge.empirics.regression import Array
from cge.errors import ParameterError, unknown

Rule = Callable[[Array, Array, np.random.Generator], Array]


@dataclass(frozen=True)
class TaxIdentification:
    """A named belief about the elasticity a. Build one with the methods below."""

    name: str
    # Draws one elasticity for each covariance, given as zero = σ_YT/σ_YY and ratio = σ_T/σ_Y.
    _rule: Rule = field(repr=False)

    @classmethod
    def fixed(cls, elasticity: float, name: str | None = None) -> "TaxIdentification":
        """One elasticity, known from outside the VAR."""
        if not math.isfinite(elasticity):
            raise ParameterError(f"The elasticity must be a finite number, not {elasticity}.")
        name = name or f"Elasticity of {elasticity:g}"
        return cls(name, lambda zero, ratio, generator: np.full(len(zero), float(elasticity)))

    @classmethod
    def blanchard_perotti(cls) -> "TaxIdentification":
        """a = 2.16, their estimate for the United States in 1960-97."""
        return cls.fixed(2.16, "Blanchard and Perotti")

    @classmethod
    def cholesky(cls, first: str) -> "TaxIdentification":
        """A recursive order: a = σ_YT/σ_YY if "output" comes first, and a = 0 if "tax" does."""
        if first == "tax":
            return cls.fixed(0.0, "Cholesky, tax first")
        if first != "output":
            raise ParameterError(unknown("variable to order first", first, ["output", "tax"]))
        return cls("Cholesky, output first", lambda zero, ratio, generator: zero)

    @classmethod
    def prior(cls, distribution: Any, name: str = "Prior") -> "TaxIdentification":
        """Any distribution from `scipy.stats`, such as `stats.norm(2, 0.3)`."""
        quantile = getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)
        if quantile is None or not np.isfinite(quantile(0.5)):
            raise ParameterError(
                "A prior is a distribution from scipy.stats with valid parameters, such as "
                "stats.norm(2, 0.3). For one number, use TaxIdentification.fixed."
            )
        return cls(name, lambda zero, ratio, generator: quantile(_uniform(len(zero), generator)))

    @classmethod
    def oecd(cls) -> "TaxIdentification":
        """The paper's stand-in for doubt about the OECD's figure: Beta(2, 2) on 1 to 3."""
        return cls.prior(stats.beta(2, 2, loc=1, scale=2), "OECD prior")

    @classmethod
    def sign_restrictions(cls) -> "TaxIdentification":
        """An output shock raises output and revenue; a tax shock raises revenue.

        The angle θ that rotates the Cholesky factor is uniform on (φ − π/2, min(φ, π/2)), where
        cos φ = ρ, and a = (σ_T/σ_Y) cos(θ − φ)/cos θ.
        """

        def rule(zero: Array, ratio: Array, generator: np.random.Generator) -> Array:
            correlation_angle = np.arccos(zero / ratio)
            lowest = correlation_angle - np.pi / 2
            width = np.minimum(correlation_angle, np.pi / 2) - lowest
            angle = lowest + width * _uniform(len(zero), generator)
            return ratio * np.cos(angle - correlation_angle) / np.cos(angle)

        return cls("Sign restrictions", rule)

    @classmethod
    def penalty_function(cls) -> "TaxIdentification":
        """The rotation that maximises cos θ + cos(θ − φ): θ = φ/2, so that a = σ_T/σ_Y."""
        return cls("Penalty function", lambda zero, ratio, generator: ratio)

    @classmethod
    def dsge(
        cls,
        *,
        capital_share: float = 0.3,
        capital_tax: float = 0.184,
        labour_tax: float = 0.223,
        capital_response: tuple[float, float] = (1.0, 0.3),
        labour_response: tuple[float, float] = (0.5, 0.25),
    ) -> "TaxIdentification":
        """A Cobb-Douglas economy whose tax rates respond to output: a = 1 + w φ_K + (1 − w) φ_L.

        w is capital's share of revenue. Each response φ has a gamma distribution, given by its
        mean and standard deviation. The defaults are the paper's.
        """
        from_capital, from_labour = capital_tax * capital_share, labour_tax * (1 - capital_share)
        fractions = (capital_share, capital_tax, labour_tax)
        if not all(0 <= each <= 1 for each in fractions) or from_capital + from_labour == 0:
            raise ParameterError(
                "capital_share, capital_tax and labour_tax must lie between 0 and 1, "
                "and raise some revenue."
            )
        weight = from_capital / (from_capital + from_labour)
        capital = _gamma("capital_response", *capital_response)
        labour = _gamma("labour_response", *labour_response)

        def rule(zero: Array, ratio: Array, generator: np.random.Generator) -> Array:
            on_capital = capital.ppf(_uniform(len(zero), generator))
            on_labour = labour.ppf(_uniform(len(zero), generator))
            return 1 + weight * on_capital + (1 - weight) * on_labour

        return cls("DSGE prior", rule)

    @classmethod
    def tax_categories(cls, categories: pd.DataFrame, bases: Estimates) -> "TaxIdentification":
        """The OECD's build-up, a = Σ_i (T_i/T) η(revenue_i, base_i) η(base_i, output).

        `categories` has a row a tax, with its `revenue`, the name of its `base`, its `elasticity`
        to that base and, optionally, that elasticity's `standard_error`. `bases` holds each
        base's elasticity to output, as from `base_elasticities`. All errors are normal; those of
        the categories are independent, and those of the bases keep their covariance.
        """
        table = checked_categories(categories, bases)
        shares = (table["revenue"] / table["revenue"].sum()).to_numpy()
        positions = bases.coefficients.index.get_indexer(pd.Index(table["base"]))
        values, vectors = np.linalg.eigh(bases.covariance.to_numpy())
        root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T

        def rule(zero: Array, ratio: Array, generator: np.random.Generator) -> Array:
            errors = _normal(len(zero), len(table), generator) * table["standard_error"].to_numpy()
            to_output = _normal(len(zero), len(root), generator) @ root
            to_output += bases.coefficients.to_numpy()
            return ((table["elasticity"].to_numpy() + errors) * to_output[:, positions]) @ shares

        return cls("Tax categories", rule)


def _uniform(draws: int, generator: np.random.Generator) -> Array:
    """Evenly spread and shuffled, so that quantiles carry almost no simulation noise."""
    return (generator.permutation(draws) + 0.5) / draws


def _normal(draws: int, columns: int, generator: np.random.Generator) -> Array:
    return special.ndtri(np.column_stack([_uniform(draws, generator) for _ in range(columns)]))


def _gamma(name: str, mean: float, deviation: float) -> Any:
    if not (0 < mean < math.inf and 0 < deviation < math.inf):
        raise ParameterError(f"{name} needs a positive mean and a positive standard deviation.")
    return stats.gamma((mean / deviation) ** 2, scale=deviation**2 / mean)
