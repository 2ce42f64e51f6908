"""What scenarios can set in the multi-regional energy model, with the source of each default."""

import math
from typing import Any

from cge.accounts.regional import RegionalAccounts
from cge.accounts.regional_tables import FACTORS, FINAL_USERS, FOSSIL_ROLES, LEVELS
from cge.results.model import Model

_PUBLISHED = "Published: Carbone, Rivers, Yamazaki and Yonezawa."
_SUPPLY_ELASTICITIES = {"coal": 4.0, "crude_oil": 1.0, "gas": 1.0}


def declare_parameters(model: Model, accounts: RegionalAccounts) -> dict[str, Any]:
    regions, roles = accounts.regions, accounts.sectors["role"]
    labels = {
        "region": list(regions.index),
        "good": list(roles.index),
        "user": [*roles.index, *FINAL_USERS],
    }
    declared = {}

    def add(
        name: str, value: Any, by: Any, meaning: str, lower: float = 0.0, upper: float = math.inf
    ) -> None:
        if isinstance(value, float) and by:
            value = dict.fromkeys(labels[by], value)
        declared[name] = model.parameter(
            name, value, by=by, lower=lower, upper=upper, description=meaning
        )

    add("carbon_price", 0.0, "region", "Tax per tonne, in money of constant world prices.")
    add("carbon_price_coverage", 1.0, "user", "Share of emissions that pays the tax.", upper=1)
    add("emission_cap", 10.0, None, "Permits, as a share of covered benchmark emissions.")
    add("cap_coverage", 1.0, "region", "Share of emissions that needs permits.", upper=1)
    for factor in ("labour", "capital"):
        meaning = f"Share of the rebate that cuts the provincial {factor} tax."
        add(f"{factor}_recycling", 0.0, "region", meaning, upper=1)
    add("deficit_share", 0.0, "region", "Borrowing abroad per unit of carbon revenue.", lower=-1)
    for level in LEVELS:
        for factor in FACTORS:
            name, base = f"{level}_{factor}_tax", "net rent" if factor == "resource" else "income"
            add(name, regions[name], "region", f"Rate on {base}, from the accounts.", lower=-1)

    sectors = dict.fromkeys(accounts.production.index, 1.0)
    add("productivity", sectors, ("region", "sector"), "Of labour and capital.")
    add("world_price", 1.0, "good", "Of imports and exports.")
    add("trade_efficiency", 1.0, "good", "What arrives per unit shipped between regions.")

    add("trade_elasticity_scale", 1.0, None, "Multiplies the three trade elasticities.")
    add("import_elasticity", 4.0, "good", f"Foreign against national goods. {_PUBLISHED}")
    add("interregional_elasticity", 8.0, "good", f"Among regions of origin. {_PUBLISHED}")
    add("export_elasticity", 4.0, "good", f"National against foreign sales. {_PUBLISHED}")
    add("materials_elasticity", 0.2, "user", "Materials against all else. Assumed.")
    add("energy_elasticity", 0.4, "user", "Energy against KL, or against K in KE-L. Assumed.")
    add("labour_elasticity", 0.7, "user", "Labour against K, or against KE in KE-L. Assumed.")
    add("electricity_elasticity", 0.25, None, f"Electricity against fuels. {_PUBLISHED}")
    add("coal_elasticity", 0.5, None, f"Coal against oil and gas. {_PUBLISHED}")
    add("oil_gas_elasticity", 0.75, None, f"Oil against gas. {_PUBLISHED}")
    fossil = {good: _SUPPLY_ELASTICITIES[r] for good, r in roles.items() if r in FOSSIL_ROLES}
    add(
        "supply_elasticity", fossil, "good", "Of fossil fuels. Assumed, as in Rivers's mrt_cge_ibr."
    )
    add("mobile_capital_share", 0.5, None, "Outside fossil fuels. Assumed.", 0.001, 1)
    add("capital_mobility", 4.0, None, "Transformation of capital among its uses. Assumed.")
    return declared
