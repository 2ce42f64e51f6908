"""Carbone, Rivers, Yamazaki and Yonezawa (2018): a CGE model against the evidence on BC's tax.

British Columbia alone taxed carbon, at a rate that rose to $30 a tonne in 2012. The paper measures
the effect on each sector's jobs twice: in a model of Canada, and by difference-in-differences. Then
each checks the other. The model says whether spillovers onto other provinces bias the regression,
and the regression says which trade elasticities the model should have. `run` takes these steps.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from cge.accounts.regional import RegionalAccounts, load_accounts
from cge.empirics.agreement import AgreementSweep, agreement, sweep_agreement
from cge.empirics.calibration import Calibration, calibrate
from cge.empirics.estimates import Estimates
from cge.empirics.minimum_distance import Weights
from cge.empirics.prediction import predict_changes
from cge.empirics.pseudo_data import pseudo_panel
from cge.empirics.sutva import BreakingPoint, SutvaTest, sutva_test
from cge.errors import ParameterError, SolveError, unknown
from cge.model.scenario import Scenario
from cge.progress import announce
from cge.results.model import Model
from cge.results.result import Result
from cge.studies import bc_carbon_tax_published as paper
from cge.studies.bc_carbon_tax_employment import YEARS, Employment, estimate_employment, exposures
from cge.studies.bc_carbon_tax_published import FULL_RATE, RATES, REGION, carbon_tax
from cge.studies.bc_carbon_tax_variants import NO_DEFICIT, Variants, second_table, solve_variants
from cge.templates.regional import regional_model

JSON_VERSION = 1
MULTIPLIER = "trade_elasticity_scale"
LIMITS = (0.0, 10.0)
PANEL_COLUMNS = ["region", "sector", "year", "tax", "intensity", "employment", "employment_purged"]
_TARGETS = ("published", "employment")
_SWEPT = (0.125, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 8)
_STRESSED = (0.25, 1, 4, 16)
_PROFILED = (0.0, 0.25, 0.5, 1.0, 4.0, 10.0)


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that the study finds. `result` is the full rate, by Pyomo and Ipopt."""

    accounts: RegionalAccounts
    result: Result
    route_gap: float
    panel: pd.DataFrame
    target: str
    estimates: Estimates
    sutva: SutvaTest
    breaking_point: BreakingPoint
    sweep: AgreementSweep
    calibration: Calibration
    # The targets' correlation that the design suggests, and the multiplier that goes with it.
    correlated: tuple[float, float] | None
    profile: pd.Series
    welfare: pd.DataFrame
    variants: Variants
    own_elasticities: bool
    employment: Employment | None

    @property
    def changes(self) -> pd.Series:
        """The model's percent change in each sector's employment."""
        return self.result.change("employment", region=REGION)

    @cached_property
    def predictions(self) -> Estimates:
        """The same, as the econometric estimates predict it."""
        return predict_changes(self.estimates, self.accounts.intensity()[REGION], FULL_RATE)

    @cached_property
    def agreement(self) -> pd.DataFrame:
        """The paper's Table 4."""
        weights = {"unweighted": None, "weighted": self.accounts.output[REGION]}
        predicted = self.predictions.coefficients
        return pd.DataFrame({k: agreement(self.changes, predicted, w) for k, w in weights.items()})

    @cached_property
    def control_groups(self) -> pd.DataFrame:
        return self.sutva.control_groups()

    @cached_property
    def power(self) -> pd.DataFrame:
        """With the noise of the employment panel if there is one, and else with the default."""
        if self.employment:
            return self.sutva.simulate(self.employment.analysis.result)
        return self.sutva.simulate()

    def to_dict(self) -> dict[str, Any]:
        """The content of summary.json."""
        sutva, calibration = self.sutva, self.calibration
        summary = {
            "version": JSON_VERSION,
            "solver": self.result.solver,
            "variables": self.result.variables,
            "max_residual": self.result.max_residual,
            "route_gap": self.route_gap,
            "target": self.target,
            "employment_change": self.changes,
            "predicted_change": self.predictions.coefficients,
            "emissions_change": self.result.change("regional_emissions", region=REGION),
            "did": {
                "contaminated": sutva.contaminated.coefficients,
                "purged": sutva.purged.coefficients,
            },
            "agreement": self.agreement.to_dict(),
            "calibration": {
                "slope_one": self.sweep.slope_one,
                "best_fit": self.sweep.best_fit,
                "reasons": self.sweep.reasons,
                "estimate": calibration.coefficients[MULTIPLIER],
                "standard_error": calibration.standard_errors[MULTIPLIER],
                "confidence_set": calibration.confidence_set().to_dict("index")[MULTIPLIER],
                "overidentification": calibration.overidentification._asdict(),
                "estimate_if_correlated": self.correlated and self.correlated[1],
                "notes": calibration._caveats,
            },
            "sutva": {
                "bias": sutva.bias["intensity"],
                "verdict": sutva.verdict,
                "relative_bias": sutva.relative_bias,
                "bias_in_standard_errors": sutva.bias_in_standard_errors["intensity"],
                "leakage": sutva.leakage,
                "best_control_group": self.control_groups["regions"].iloc[0],
                "breaking_point": self.breaking_point.value,
                "monte_carlo": self.power.to_dict("index"),
            },
            "welfare": self.welfare.to_dict("index"),
        }
        if self.employment:
            summary["employment"] = self.employment.analysis.to_dict()
        return summary


def run(
    employment: Path | None = None,
    *,
    years: tuple[int, int] = YEARS,
    target: str = "published",
    elasticities: Path | None = None,
) -> Study:
    """Run the study. `target` says whose estimates the model is compared with and fitted to."""
    if target not in _TARGETS:
        raise ParameterError(unknown("target", target, _TARGETS))
    if target == "employment" and employment is None:
        raise ParameterError("The target 'employment' needs the table: pass --employment FILE.")
    accounts = load_accounts("canada_2007")
    table, estimated = second_table(elasticities, accounts), None
    if employment is not None:
        announce("Estimating on the employment table")
        estimated = estimate_employment(employment, accounts, years)
    estimates = paper.ESTIMATES
    if estimated and target == "employment":
        estimates = estimated.analysis.result

    announce(f"Solving the tax of ${FULL_RATE:g} with Pyomo and Ipopt, and again with Newton")
    model = regional_model(accounts)
    result, start = (model.solve(carbon_tax(), solver=solver) for solver in ("ipopt", "newton"))
    route_gap = _route_gap(result, start)

    announce("Testing the research design on the model's own data")
    phase_in = {year: carbon_tax(rate) for year, rate in RATES.items()}
    panel = pseudo_panel(model, phase_in, intensity=exposures(accounts))
    sutva = sutva_test(panel, estimates)
    breaking_point = sutva.breaking_point(model, phase_in, MULTIPLIER, _STRESSED)

    announce("Sweeping the trade elasticities")
    intensity = accounts.intensity()[REGION]
    sweep = _sweep(model, start, predict_changes(estimates, intensity, FULL_RATE))

    announce("Estimating the trade elasticities by indirect inference")
    calibration = calibrate(model, phase_in, free={MULTIPLIER: LIMITS}, targets=estimates)
    profile = _profile(calibration)
    correlated = _if_correlated(calibration, sutva) if target == "published" else None
    financing = {"as_enacted": carbon_tax(), "no_deficit": carbon_tax() + NO_DEFICIT}
    welfare = pd.DataFrame(
        {k: calibration.predict(s, "welfare", region=REGION).iloc[0] for k, s in financing.items()}
    ).T

    announce("Varying the assumptions")
    return Study(
        accounts=accounts,
        result=result,
        route_gap=route_gap,
        panel=panel,
        target=target,
        estimates=estimates,
        sutva=sutva,
        breaking_point=breaking_point,
        sweep=sweep,
        calibration=calibration,
        correlated=correlated,
        profile=profile,
        welfare=welfare,
        variants=solve_variants(accounts, model, start, table),
        own_elasticities=elasticities is not None,
        employment=estimated,
    )


def _route_gap(first: Result, second: Result) -> float:
    """The largest difference between two solutions, as a share of the variable's benchmark."""
    gaps = [(first.change(name) - second.change(name)) for name in ("activity", "price", "income")]
    gap = float(pd.concat(gaps).abs().max() / 100)
    if not gap < 1e-6:
        raise SolveError(f"{first.solver} and {second.solver} found equilibria {gap:.1e} apart.")
    return gap


def _sweep(model: Model, start: Result, predictions: Estimates) -> AgreementSweep:
    last = start

    def agree(multiplier: float) -> pd.Series:
        nonlocal last
        scenario = carbon_tax() + Scenario("sweep", **{MULTIPLIER: multiplier})
        last = model.solve(scenario, solver="newton", start=last)
        return agreement(last.change("employment", region=REGION), predictions.coefficients)

    return sweep_agreement(agree, _SWEPT)


def _if_correlated(calibration: Calibration, sutva: SutvaTest) -> tuple[float, float]:
    """The targets' correlation in this design under independent noise, and the estimate with it."""
    weights, terms = sutva.purged._regression.projection, sutva.bias.index
    unit = weights / np.linalg.norm(weights, axis=1, keepdims=True)
    errors = calibration.fit["standard_error"][terms]
    covariance = pd.DataFrame(unit @ unit.T * np.outer(errors, errors), terms, terms)
    targets = Estimates(calibration.fit["target"], covariance)
    # The profile has solved the model at these values, which leaves two digits to find.
    distance = replace(calibration._distance, weights=Weights.of(targets).matrix)
    best = int(np.argmin([distance(np.array([value])) for value in _PROFILED]))
    bounds = _PROFILED[max(best - 1, 0)], _PROFILED[min(best + 1, len(_PROFILED) - 1)]
    found = optimize.minimize_scalar(
        lambda value: distance(np.array([value])), bounds=bounds, options={"xatol": 0.02}
    )
    return float(unit[0] @ unit[1]), float(found.x)


def _profile(calibration: Calibration) -> pd.Series:
    """At some round values, the estimate, and the ends of its confidence set."""
    ends = calibration.confidence_set().loc[MULTIPLIER, ["lower", "upper"]].dropna()
    return calibration.profile(np.unique([*_PROFILED, *calibration.coefficients, *ends]))
