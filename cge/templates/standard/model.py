"""The standard single-country model of any SAM."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

from cge.accounts.roles.inference import infer_roles
from cge.accounts.roles.names import Roles, role_by_account
from cge.accounts.sam import SAM, require_sam
from cge.errors import ParameterError
from cge.model.scenario import Scenario
from cge.results.model import Model, Solver
from cge.results.result import Result
from cge.templates.standard import settings as read
from cge.templates.standard.books import Books
from cge.templates.standard.flows import Flows
from cge.templates.standard.institutions import Institutions
from cge.templates.standard.production import declare_production
from cge.templates.standard.recursive import Growth, RecursiveModel
from cge.templates.standard.reports import declare_reports
from cge.templates.standard.settings import Names, Settings, Table

# Ipopt's time goes with the flows, and these models have many for each variable.
_MOST_CELLS_FOR_IPOPT = 1_000


class StandardModel(Model):
    """A `Model` that knows its accounts' `roles`, and has `notes` on how it read unusual cells."""

    def __init__(self, books: Books, settings: Settings) -> None:
        super().__init__()
        flows = Flows(self, books, settings)
        declare_production(flows)
        declare_reports(flows, Institutions(flows))
        self.roles = {role: books.having(role) for role in dict.fromkeys(books.role.values())}
        self.notes = books.notes()
        self._cells = sum(map(len, books.paid_by.values()))

    def solve(
        self,
        scenario: Scenario | None = None,
        /,
        *,
        solver: Solver = "auto",
        start: Result | None = None,
    ) -> Result:
        """As `Model.solve`, with the notes. For a SAM of many cells, "auto" tries Newton first."""
        if solver == "auto" and start is None and self._cells > _MOST_CELLS_FOR_IPOPT:
            start = super().solve(solver="newton")
        result = super().solve(scenario, solver=solver, start=start)
        return replace(result, notes=(*result.notes, *self.notes))

    def over_time(
        self,
        years: Iterable[int],
        *,
        labour_growth: float | Mapping[str, float] = 0.0,
        productivity_growth: float = 0.0,
        land_growth: float = 0.0,
        depreciation: float = 0.05,
        capital_stock: float | None = None,
        capital_mobility: float = 2.0,
        reform_year: int | None = None,
    ) -> RecursiveModel:
        """The recursive dynamic model: one equilibrium a year, from the SAM's year on.

        Each year's investment adds to the next year's capital. `capital_stock` is in the SAM's
        units, and by default the one that the SAM's investment keeps on the trend. Productivity
        growth augments labour. Specific capital goes to activities in proportion to their stock
        times their rent to the power `capital_mobility`. Scenarios apply from `reform_year`, by
        default the second, and changes are measured from the path without them.
        """
        growth = Growth(
            labour_growth, productivity_growth, land_growth, depreciation, capital_mobility
        )
        return RecursiveModel(self, self.roles, years, growth, capital_stock, reform_year)


def standard_model(
    sam: SAM,
    roles: Roles | None = None,
    *,
    elasticities: Table | None = None,
    specific_factors: Names = (),
    government_balance: Literal["savings", "consumption", "transfers"] | None = None,
    income_elasticities: Table | None = None,
    frisch: float = -2.0,
    export_demand_elasticity: float = math.inf,
    energy: Names | Mapping[str, Names] = (),
    emissions: Table | None = None,
) -> StandardModel:
    """A single-country model calibrated to a balanced SAM. `model.parameters` lists its levers.

    roles                {role: accounts}. By default `infer_roles(sam)`.
    elasticities         {name: a number, or numbers by account}, or a table by account.
    specific_factors     factors, or roles such as "capital", that cannot leave their activity.
    government_balance   what takes up a change in revenue: by default savings, if there are any.
                         `Scenario.hold` gives the other closures.
    income_elasticities  by commodity, or by commodity and household. With `frisch`, they make
                         demand a linear expenditure system.
    export_demand_elasticity  the world's demand for each export; infinite for a small country.
    energy               commodities that substitute for value added, or {group: commodities}.
    emissions            by commodity, or by commodity and user. They bring a `carbon_price`.
    """
    require_sam(sam, "standard_model")
    sam.check()
    if not export_demand_elasticity > 0:
        raise ParameterError(
            f"export_demand_elasticity is {export_demand_elasticity}: it must be above zero."
        )
    books = Books(sam, role_by_account(sam, infer_roles(sam) if roles is None else roles))
    settings = Settings(
        read.read_elasticities(elasticities),
        read.read_specific_factors(books, specific_factors),
        read.read_government_balance(books, government_balance),
        read.read_energy(books, energy),
        read.read_emissions(books, emissions),
        read.read_subsistence(books, income_elasticities, frisch),
        export_demand_elasticity,
    )
    return StandardModel(books, settings)
