"""The model's equations, stated once. Paths, steady states and their Jacobians all come from here.

Prices are relative to the consumer price index before tax, which the central bank targets. Each
unknown is zero in the benchmark: the logarithm of its ratio to the benchmark, except that
investment, which may turn negative, is that ratio less one, and the carbon price is its burden.
"""

from types import SimpleNamespace

from casadi import DM as Numbers
from casadi import SX, dot, exp, log, sum1, vertcat

from cge.dynamics.calibration import Shares
from cge.dynamics.products import Products


class Quarter:
    """Everything that follows from one quarter's unknowns, given those of the quarter before."""

    def __init__(
        self,
        shares: Shares,
        constants: SimpleNamespace,
        before: SimpleNamespace,
        now: SimpleNamespace,
        given: SimpleNamespace,
        times: Products,
    ) -> None:
        self.shares, self.constants, self.now, self.given = shares, constants, now, given
        self.before, self.times = before, times
        self.price, self.wage = exp(now.price), exp(now.wage)
        self.price_change = exp(now.inflation + now.price - before.price)
        self.spending = constants.spending * exp(now.spending)
        self._tax()
        self._produce()
        self._invest()
        self._consume_and_emit()

    def _tax(self) -> None:
        """Equations 9 to 11: the rates ζ, τ and κ that collect the carbon price on each tonne."""
        constants, given, size = self.constants, self.given, len(self.shares.sectors)
        content = constants.carbon_content * given.carbon_intensity
        charge = self.now.carbon_burden * constants.coverage * content
        self.fuel_price = self.price[self.shares.fuel]
        self.fuel_tax = given.fuel_tax + charge[:size] / self.fuel_price
        self.process_tax = given.process_tax + charge[size:-1] / self.price
        self.household_fuel_tax = given.household_fuel_tax + charge[-1] / self.fuel_price

    def _produce(self) -> None:
        """Equation 1 with the demands for labour and intermediate goods put in.

        `cost` is marginal cost times output, of which each input is paid its Cobb-Douglas share.
        """
        shares, constants, now = self.shares, self.constants, self.now
        self.cost = constants.cost * exp(now.cost)
        self.log_output = (
            log(self.given.productivity)
            + Numbers(shares.capital) * self.before.capital
            + Numbers(1 - shares.capital) * now.cost
            - Numbers(shares.labour) * now.wage
            - self.times(shares.intermediate, now.price)
            - Numbers(shares.fuel_input) * log(1 + self.fuel_tax)
        )
        self.output = constants.markup * constants.cost * exp(self.log_output)
        self.sales = self.price * self.output
        self.employment = Numbers(shares.labour) * self.cost / self.wage
        self.fuel_bill = Numbers(shares.fuel_input) * self.cost / (1 + self.fuel_tax)
        self.repricing = constants.price_adjustment_cost / 2 * (self.price_change - 1) ** 2

    def _invest(self) -> None:
        """Equations 2 and 3. Adjustment uses up new capital, as appendix B's conditions assume."""
        constants, now = self.constants, self.now
        self.investment_price = exp(self.times(self.shares.investment, now.price))
        self.investment_bill = constants.investment * (1 + now.investment)
        real = (1 + now.investment) / self.investment_price
        self.investment_rate = constants.depreciation * real / exp(self.before.capital)
        self.excess_rate = self.investment_rate - constants.depreciation
        self.tobins_q = 1 / (1 - constants.capital_adjustment_cost * self.excess_rate)

    def _consume_and_emit(self) -> None:
        shares, constants = self.shares, self.constants
        tax = Numbers(shares.is_fuel) * self.household_fuel_tax
        self.consumption_bill = Numbers(shares.consumption) * self.spending / (1 + tax)
        self.consumer_price = (1 + self.household_fuel_tax) ** shares.consumption[shares.fuel]
        burnt = self.fuel_bill / self.fuel_price
        activity = vertcat(burnt, self.output, self.consumption_bill[shares.fuel] / self.fuel_price)
        self.emissions = constants.carbon_content * self.given.carbon_intensity * activity


def conditions(quarter: Quarter, following: Quarter) -> dict[str, SX]:
    """The equilibrium conditions of a quarter, each scaled to be a relative gap."""
    discount = quarter.constants.discount_factor * quarter.spending / following.spending
    return {
        "the Phillips curve": _phillips_curve(quarter, following, discount),
        "the market for the good": _goods_market(quarter),
        "the accumulation of capital": _accumulation(quarter),
        "the return on capital": _return_on_capital(quarter, following, discount),
        "the labour market": _labour_market(quarter),
        "the return on bonds": _return_on_bonds(quarter, following, discount),
        "the Taylor rule": _taylor_rule(quarter),
        "the price index": dot(SX(Numbers(quarter.shares.consumption)), quarter.now.price),
        "the carbon price or its target": _carbon_policy(quarter),
    }


def accounts(quarter: Quarter) -> dict[str, SX]:
    """What is reported. Flows are shares of benchmark GDP, emissions of benchmark emissions."""
    q, shares, given = quarter, quarter.shares, quarter.given
    materials = Numbers(shares.intermediate.sum(axis=1)) * q.cost
    value_added = q.sales * (1 - q.process_tax - q.repricing) - materials
    dividends = sum1(value_added - q.wage * q.employment - q.investment_bill)
    # From the tonnes, not from the rates, so that the budget checks equations 9 to 11 as well.
    revenue = (
        q.now.carbon_burden * dot(q.constants.coverage, q.emissions)
        + dot(given.fuel_tax, q.fuel_bill)
        + dot(given.process_tax, q.sales)
        + given.household_fuel_tax * q.consumption_bill[shares.fuel]
    )
    income = q.wage * sum1(q.employment) + dividends + revenue
    stock = q.constants.investment / q.constants.depreciation
    return {
        "output": q.output,
        "value_added": value_added,
        "employment": q.employment,
        "consumption": q.consumption_bill / q.price,
        "investment": q.investment_bill / q.investment_price,
        "capital": stock * exp(q.before.capital),
        "price": q.price,
        "investment_price": q.investment_price,
        "tobins_q": q.tobins_q,
        "repricing_cost": q.repricing,
        "fuel_tax": q.fuel_tax,
        "process_tax": q.process_tax,
        "household_fuel_tax": q.household_fuel_tax,
        "emissions_by_source": q.emissions,
        "aggregate_consumption": q.spending / q.consumer_price,
        "consumer_price": q.consumer_price,
        "wage": q.wage,
        "dividends": dividends,
        "tax_revenue": revenue,
        "inflation": exp(q.now.inflation),
        "interest_rate": exp(q.now.interest) / q.constants.discount_factor,
        "carbon_price": q.now.carbon_burden,
        "welfare": _consumption_equivalent(q),
        # The household's budget is not among the conditions: by Walras's law it must follow.
        "budget_gap": income / q.spending - 1,
    }


def _phillips_curve(q: Quarter, following: Quarter, discount: SX) -> SX:
    """(θ−1)(markup × marginal cost / price − (1−τ)) = ψ_P [(π−1)π − Λ (π'−1)π' sales'/sales]."""
    today, tomorrow = (each.price_change * (each.price_change - 1) for each in (q, following))
    pressure = today - discount * tomorrow * following.sales / q.sales
    slope = q.constants.price_adjustment_cost / (q.constants.demand_elasticity - 1)
    return exp(q.now.cost - q.log_output - q.now.price) - (1 - q.process_tax) - slope * pressure


def _goods_market(q: Quarter) -> SX:
    shares = q.shares
    other_goods = shares.intermediate * (1 - shares.is_fuel)
    demand = (
        q.consumption_bill
        + q.times(other_goods.T, q.cost)
        + Numbers(shares.is_fuel) * sum1(q.fuel_bill)
        + q.times(shares.investment.T, q.investment_bill)
    )
    return log(demand / (q.constants.markup * q.constants.cost)) - (
        q.now.price + q.log_output + log(1 - q.repricing)
    )


def _accumulation(q: Quarter) -> SX:
    """K' = (1−δ)K + I − ψ_K/2 (I/K − δ)² K."""
    growth = q.excess_rate - q.constants.capital_adjustment_cost / 2 * q.excess_rate**2
    return q.now.capital - q.before.capital - log(1 + growth)


def _return_on_capital(q: Quarter, following: Quarter, discount: SX) -> SX:
    """μ = Λ [γ^K cost'/K' + μ' (1 − δ + ψ_K/2 ((I'/K')² − δ²))], where μ = q × investment price."""
    constants = q.constants
    rent = constants.rental * exp(following.now.cost - q.now.capital)
    squares = following.investment_rate**2 - constants.depreciation**2
    left = 1 - constants.depreciation + constants.capital_adjustment_cost / 2 * squares
    payoff = rent + left * following.tobins_q * following.investment_price
    return log(q.tobins_q) + log(q.investment_price) - log(discount * payoff)


def _benchmark_employment(q: Quarter) -> SX:
    return dot(SX(Numbers(q.shares.labour)), q.constants.cost)


def _labour_market(q: Quarter) -> SX:
    """φ L^η = W / spending. The benchmark fixes φ."""
    curvature = q.constants.inverse_frisch_elasticity
    hours = log(sum1(q.employment) / _benchmark_employment(q))
    return (curvature * hours - q.now.wage + q.now.spending) / (1 + curvature)


def _return_on_bonds(q: Quarter, following: Quarter, discount: SX) -> SX:
    real_return = exp(q.now.interest - following.now.inflation) / q.constants.discount_factor
    return log(discount * real_return)


def _taylor_rule(q: Quarter) -> SX:
    """Equation 6."""
    smoothing, response = q.constants.interest_smoothing, q.constants.inflation_response
    aim = response * q.now.inflation
    return q.now.interest - smoothing * q.before.interest - (1 - smoothing) * aim


def _carbon_policy(q: Quarter) -> SX:
    given = q.given
    target_gap = log(sum1(q.emissions) / given.emissions_target)
    return given.held * target_gap + (1 - given.held) * (q.now.carbon_burden - given.carbon_burden)


def _consumption_equivalent(q: Quarter) -> SX:
    """The consumption that, with benchmark hours, would give this quarter's utility."""
    power, benchmark = 1 + q.constants.inverse_frisch_elasticity, _benchmark_employment(q)
    effort = ((sum1(q.employment) / benchmark) ** power - 1) / power
    return q.spending / q.consumer_price * exp(-benchmark / q.constants.spending * effort)
