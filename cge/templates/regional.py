"""A small open economy of many regions, with energy, emissions and two levels of government.

This is the model of Carbone, Rivers, Yamazaki and Yonezawa; condition numbers are those of their
appendix B. docs/regional-model.md describes it.
"""

from collections.abc import Mapping
from typing import Any, Literal

from cge.accounts.regional import RegionalAccounts
from cge.accounts.regional_tables import LEVELS, WORLD
from cge.errors import DataError, ParameterError, unknown
from cge.model.nests import CES, Flow, Tax
from cge.results.model import Model
from cge.templates.regional_firms import (
    FEDERAL,
    FINAL_GOODS,
    FOREIGN_EXCHANGE,
    MOBILE_CAPITAL,
    PERMITS,
    Firms,
    by_label,
    governments,
    producer,
)
from cge.templates.regional_parameters import declare_parameters

_NESTINGS = ("KL-E", "KE-L")
_RESERVED = ("labour", "time", "household", *FINAL_GOODS.values())


def regional_model(
    accounts: RegionalAccounts,
    *,
    nesting: Literal["KL-E", "KE-L"] = "KL-E",
    labour_supply_elasticity: float = 0.05,
    compensated_labour_supply_elasticity: float = 0.3,
) -> Model:
    """The multi-regional energy model on any regional accounts. Foreign exchange is numeraire.

    `nesting` says whether energy substitutes for value added or for capital. The two labour
    supply elasticities fix the amount of leisure, so they belong to the benchmark.
    `model.parameters` lists everything else.
    """
    leisure_share = compensated_labour_supply_elasticity - labour_supply_elasticity
    _check(accounts, nesting, leisure_share, compensated_labour_supply_elasticity)
    model, regions = Model(), dict.fromkeys(accounts.regions.index, 0.0)
    given = declare_parameters(model, accounts)
    for name in ("carbon_revenue", "rebate", "labour_tax_cut", "capital_tax_cut"):
        given[name] = model.variable(name, regions, by="region")
    given["federal_levy"] = model.variable("federal_levy")
    firms = Firms(model, accounts, given, given["capital_tax_cut"], nesting)
    agents = _Agents(model, accounts, given, firms)
    welfare = {}
    for region in regions:
        full_income = agents.household(region, leisure_share, compensated_labour_supply_elasticity)
        welfare[region] = full_income * model.utility(f"household in {region}")
        agents.provincial_government(region)
    agents.federal_government()
    if len(accounts.emissions):
        model.commodity(PERMITS, price=0)
        model.report("permit_price", model.price(PERMITS) / model.price(FOREIGN_EXCHANGE))
    model.numeraire(price=FOREIGN_EXCHANGE)
    model.report("welfare", welfare, by="region", headline=True)
    _report(model, accounts, given, firms)
    return model


class _Agents:
    """Households and governments: conditions 6, 8 and 23 to 27."""

    def __init__(
        self, model: Model, accounts: RegionalAccounts, given: Mapping[str, Any], firms: Firms
    ) -> None:
        self._model, self._given, self._firms = model, given, firms
        self._rates = by_label(accounts.regions)
        self._wages = accounts.production["labour"].groupby("region").sum().to_dict()
        self._emissions = accounts.emissions["emissions"].groupby("region").sum().to_dict()
        self._receipts = firms.tax_receipts.copy()
        self._consumption = sum(firms.final[region, "household"] for region in self._rates)

    def household(self, region: str, leisure_share: float, compensated: float) -> float:
        """Returns its full income.

        The gap between the two supply elasticities is leisure's share θ of full income, and the
        compensated one is σ (1 - θ) · leisure / labour.
        """
        model, given, firms, name = self._model, self._given, self._firms, f"household in {region}"
        consumption, investment = (firms.final[region, u] for u in ("household", "investment"))
        labour = self._labour_supply(region)
        leisure = consumption * leisure_share / (1 - leisure_share)
        capital, resources = firms.capital[region], firms.resources[region]
        fossil = sum(firms.fossil_capital[region].values())
        earned = labour + fossil + sum(capital.values()) + sum(resources.values())
        mobile = given["mobile_capital_share"]
        model.consumer(
            name,
            demand=CES(
                compensated * labour / (leisure * (1 - leisure_share)),
                Flow(f"time in {region}", leisure),
                Flow(f"consumption in {region}", consumption),
            ),
            endowments={
                f"time in {region}": labour + leisure,
                MOBILE_CAPITAL: fossil + mobile * sum(capital.values()),
                **{market: (1 - mobile) * value for market, value in capital.items()},
                **resources,
                f"investment in {region}": -investment,
                FOREIGN_EXCHANGE: consumption + investment - earned,
            },
        )
        levy = given["federal_levy"] * (consumption / self._consumption)
        model.transfer(name, FEDERAL, levy, indexed_to=f"consumption in {region}")
        return consumption + leisure

    def provincial_government(self, region: str) -> None:
        """It keeps its real spending, and hands any surplus back as the rebate."""
        model, given, name = self._model, self._given, governments(region)[0]
        share = 1 - self._rates[region]["federal_spending_share"]
        spending, world = (
            self._firms.final[region, "government"] * share,
            model.price(FOREIGN_EXCHANGE),
        )
        revenue, rebate = given["carbon_revenue"][region], given["rebate"][region]
        borrowing = spending - self._receipts[name] + given["deficit_share"][region] * revenue
        endowments = {FOREIGN_EXCHANGE: borrowing}
        collected: Any = 0.0
        if tonnes := self._emissions.get(region):
            endowments[PERMITS] = tonnes * given["emission_cap"] * given["cap_coverage"][region]
            collected = model.tax_revenue("carbon tax", recipient=name)
            collected += endowments[PERMITS] * model.price(PERMITS)
        demand = Flow(f"public services in {region}", spending)
        model.consumer(name, demand=demand, endowments=endowments)
        model.constraint(revenue, revenue == collected / world)
        model.constraint(rebate, model.utility(name) == 1)

        shares = {factor: given[f"{factor}_recycling"][region] for factor in ("labour", "capital")}
        lump_sum = rebate * (1 - sum(shares.values()))
        model.transfer(name, f"household in {region}", lump_sum, indexed_to=FOREIGN_EXCHANGE)
        for factor, base in self._gross_incomes(region).items():
            cut = given[f"{factor}_tax_cut"][region]
            model.constraint(cut, cut * base / world == shares[factor] * rebate)

    def federal_government(self) -> None:
        model = self._model
        spending = {
            f"public services in {region}": self._firms.final[region, "government"]
            * rates["federal_spending_share"]
            for region, rates in self._rates.items()
        }
        total = sum(spending.values())
        model.consumer(
            FEDERAL,
            demand=CES(1, *(Flow(good, value) for good, value in spending.items())),
            endowments={FOREIGN_EXCHANGE: total - self._receipts[FEDERAL]},
        )
        bought: Any = sum(model.demand(FEDERAL, good) for good in spending)
        model.constraint(self._given["federal_levy"], bought == total)

    def _labour_supply(self, region: str) -> float:
        """Returns the benchmark's net labour income."""
        gross, given, taxes = self._wages[region], self._given, []
        net = gross
        for level, government in zip(LEVELS, governments(region), strict=True):
            paid = gross * self._rates[region][f"{level}_labour_tax"]
            self._receipts[government] += paid
            net -= paid
            cut = 0.0 if government == FEDERAL else given["labour_tax_cut"][region]
            rate = given[f"{level}_labour_tax"][region] - cut
            taxes.append(Tax(government, rate, name="labour tax"))
        self._model.activity(
            f"labour supply in {region}",
            inputs=Flow(f"time in {region}", net),
            outputs=Flow(f"labour in {region}", gross, taxes=taxes),
        )
        return float(net)

    def _gross_incomes(self, region: str) -> dict[str, Any]:
        model, given, labour = self._model, self._given, f"labour in {region}"
        rate = sum(given[f"{level}_capital_tax"][region] for level in LEVELS)
        specific = 1 - given["mobile_capital_share"]
        net: Any = sum(
            model.price(market) * (specific * value + model.supply("capital supply", market))
            for market, value in self._firms.capital[region].items()
        )
        rented = (model.demand(each, MOBILE_CAPITAL) for each in self._firms.fossil_capital[region])
        net += model.price(MOBILE_CAPITAL) * sum(rented)
        return {
            "labour": model.price(labour) * model.supply(f"labour supply in {region}", labour),
            "capital": net / (1 - rate + given["capital_tax_cut"][region]),
        }


def _report(
    model: Model, accounts: RegionalAccounts, given: Mapping[str, Any], firms: Firms
) -> None:
    """Quantities are in money of the benchmark, and emissions in the accounts' units."""
    regions, output = list(accounts.regions.index), by_label(accounts.output)
    employment = {(r, s): model.demand(producer(r, s), f"labour in {r}") for r, s in output}
    use = accounts.use["value"].to_dict()
    emissions = {
        (r, user, fuel): model.demand(producer(r, user), f"{fuel} in {r}")
        * (tonnes / use[r, fuel, user])
        for (r, fuel, user), tonnes in by_label(accounts.emissions["emissions"]).items()
    }
    for name, table in (("regional_employment", employment), ("regional_emissions", emissions)):
        totals = {r: sum(value for key, value in table.items() if key[0] == r) for r in regions}
        model.report(name, totals, by="region", headline=True)
    model.report("gdp", _real_gdp(model, accounts, given, firms), by="region", headline=True)
    model.report("employment", employment, by=("region", "sector"))
    levels = {(r, s): value * model.level(producer(r, s)) for (r, s), value in output.items()}
    model.report("output", levels, by=("region", "sector"))
    model.report("emissions", emissions, by=("region", "user", "fuel"))
    model.report("intensity", by_label(accounts.intensity()), by=("region", "sector"))
    wages = {r: model.price(f"labour in {r}") / model.price(f"consumption in {r}") for r in regions}
    model.report("real_wage", wages, by="region")


def _real_gdp(
    model: Model, accounts: RegionalAccounts, given: Mapping[str, Any], firms: Firms
) -> dict[str, Any]:
    """Final demand, plus what the region's sectors sell, less what it takes from all origins."""
    parts: dict[str, list[Any]] = {region: [] for region in accounts.regions.index}
    for (region, user), value in firms.final.items():
        parts[region].append(value * model.level(producer(region, user)))
    for region, good in accounts.production.index:
        seller = producer(region, good)
        abroad = model.supply(seller, FOREIGN_EXCHANGE) / given["world_price"][good]
        parts[region] += [model.supply(seller, f"{good} from {region}"), abroad]
    for good, origin, region in accounts.trade.index:
        buyer = f"{good} supply in {region}"
        if origin == WORLD:
            parts[region].append(
                -model.demand(buyer, FOREIGN_EXCHANGE) / given["world_price"][good]
            )
        elif region != WORLD:
            parts[region].append(-model.demand(buyer, f"{good} from {origin}"))
    return {region: sum(each) for region, each in parts.items()}


def _check(accounts: object, nesting: str, leisure_share: float, compensated: float) -> None:
    if not isinstance(accounts, RegionalAccounts):
        raise DataError(
            f"regional_model takes RegionalAccounts, not a {type(accounts).__name__}: "
            "try cge.load_accounts('canada_2007')."
        )
    if nesting not in _NESTINGS:
        raise ParameterError(unknown("nesting", nesting, _NESTINGS))
    if not (0 < leisure_share < 1 and compensated >= 0):
        raise ParameterError(
            "compensated_labour_supply_elasticity must be zero or more, and exceed "
            "labour_supply_elasticity by between 0 and 1, since the gap is leisure's share of "
            "full income."
        )
    for sector in accounts.sectors.index.intersection(list(_RESERVED)):
        raise DataError(f"The model uses the name {sector!r} itself: rename that sector.")
