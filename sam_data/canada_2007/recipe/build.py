"""From the sources to the accounts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cge.accounts.regional import RegionalAccounts
from cge.errors import DataError
from sam_data.canada_2007.recipe import assumptions
from sam_data.canada_2007.recipe.balancing import Targets, balance
from sam_data.canada_2007.recipe.classification import (
    REGION_NAMES,
    REGIONS,
    SECTOR_TABLE,
    SECTORS,
    USERS,
)
from sam_data.canada_2007.recipe.combustion import estimate_emissions, pin_emissions
from sam_data.canada_2007.recipe.national import National, aggregate
from sam_data.canada_2007.recipe.output import estimate_output, pin_output
from sam_data.canada_2007.recipe.prior import PLACES, Array, Flows, fuel_burnt, starting_flows
from sam_data.canada_2007.recipe.sources import Sources, published_profile

_MOST_ROUNDS = 40
_TOLERANCE = 1e-9


def build(sources: Sources) -> RegionalAccounts:
    """Balance the flows, in rounds, because two targets depend on the balanced flows.

    Each province's product tax rates are scaled until they raise its published revenue.
    Table 1's emissions for pulp and paper contradict its intensity, which is the one kept.
    """
    national, profile = aggregate(sources), published_profile()
    output = pin_output(estimate_output(sources, national))
    unpinned = estimate_emissions(sources, national, output)
    taxes, subsidies, product_revenue = _production_taxes(sources, national, output)
    pulp = profile.T["PPP"]
    bc_emissions = profile["emissions"].copy()
    bc_emissions["PPP"] = pulp["intensity"] * pulp["output"] / 1000
    tax_scale = np.ones(len(REGIONS))
    for _ in range(_MOST_ROUNDS):
        emissions = pin_emissions(unpinned, bc_emissions)
        targets = Targets(
            output=output.T.to_numpy(),
            production_taxes=taxes + subsidies,
            tax_rates=tax_scale[:, None, None] * national.tax_rates.to_numpy(),
            burnt=fuel_burnt(emissions),
            income=sources.income,
            bc_exports=profile["exports"][SECTORS].to_numpy(),
        )
        flows = balance(starting_flows(sources, national, output, targets.burnt), targets)
        accounts = _accounts(national, flows, targets, subsidies, emissions)
        raised = (targets.tax_rates * (flows.use + targets.burnt)).sum(axis=(1, 2))
        excess = accounts.intensity()["BC", "PPP"] - pulp["intensity"]
        if max(abs(excess), np.abs(raised / product_revenue - 1).max()) < _TOLERANCE:
            return accounts
        tax_scale *= product_revenue / raised
        bc_emissions["PPP"] -= excess * pulp["output"] / 1000
    raise DataError("The product tax rates and the emissions of pulp and paper did not settle.")


def _production_taxes(
    sources: Sources, national: National, output: pd.DataFrame
) -> tuple[Array, Array, Array]:
    """Taxes and subsidies by region and sector, and each region's gross product taxes.

    The national table credits subsidies on products to their makers, and the provincial
    accounts net them from taxes on products.
    """
    taxes, on_production, on_products = (
        (output.T * national.primary.T[name] / national.output).to_numpy()
        for name in ("production_taxes", "production_subsidies", "product_subsidies")
    )
    published = sources.income.T
    gross = published["production_taxes"].to_numpy() - on_production.sum(axis=1)
    return (
        taxes * (gross / taxes.sum(axis=1))[:, None],
        on_production + on_products,
        published["product_taxes"].to_numpy() - on_products.sum(axis=1),
    )


def _accounts(
    national: National, flows: Flows, targets: Targets, subsidies: Array, emissions: pd.Series
) -> RegionalAccounts:
    use = flows.use + targets.burnt
    federal_taxes = assumptions.FEDERAL_SHARE_OF_PRODUCT_TAXES * national.tax_rates.to_numpy() * use
    federal_subsidies = assumptions.FEDERAL_SHARE_OF_SUBSIDIES * subsidies
    rent = flows.capital * [assumptions.RESOURCE_SHARE_OF_SURPLUS.get(name, 0) for name in SECTORS]
    sectors = pd.DataFrame.from_dict(SECTOR_TABLE, orient="index", columns=["description", "role"])
    regions = pd.DataFrame({"description": REGION_NAMES}).assign(
        **assumptions.FACTOR_TAX_RATES, federal_spending_share=national.federal_spending_share
    )
    return RegionalAccounts(
        sectors=sectors.rename_axis("sector"),
        regions=regions.rename_axis("region"),
        use=_table(
            {"region": REGIONS, "good": SECTORS, "user": USERS},
            value=use,
            provincial_tax=targets.tax_rates * use - federal_taxes,
            federal_tax=federal_taxes,
        ),
        production=_table(
            {"region": REGIONS, "sector": SECTORS},
            labour=flows.labour,
            capital=flows.capital - rent,
            resource=rent,
            provincial_tax=targets.production_taxes - federal_subsidies,
            federal_tax=federal_subsidies,
        ),
        trade=_table({"good": SECTORS, "origin": PLACES, "destination": PLACES}, value=flows.trade),
        emissions=emissions.to_frame("emissions"),
    )


def _table(labels: dict[str, Sequence[str]], **columns: Array) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([list(each) for each in labels.values()], names=list(labels))
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index=index)
