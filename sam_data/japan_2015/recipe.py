"""Estimate the 32-sector accounts: python -m sam_data.japan_2015.recipe --source DIR --out DIR."""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from cge.dynamics.network import ProductionNetwork
from cge.errors import CGEError, DataError
from sam_data.japan_2015.concordance import (
    CAPITAL_GOODS,
    FUEL,
    REMAINDER_OF_CONSUMPTION,
    SECTORS,
    sector_of,
)

LABELS = pd.Index([sector.label for sector in SECTORS], name="sector")
YEN_PER_DOLLAR = 110.0
_BUSINESS_CONSUMPTION, _HOUSEHOLDS = "711100", "721100"


def estimate(source: Path) -> ProductionNetwork:
    """The bundled network, in billion yen and million tonnes of CO2e a year."""
    flows, totals = _input_output(source)
    inventory = _inventory(source)
    use = _sheet(source, "chap_7_IO_japan_2015_50x40.xlsx", "IO")
    use = use.iloc[5:61, 2:52].set_axis(use.iloc[5:61, 0]).set_axis(use.iloc[3, 2:52], axis=1)
    use = use.astype(float)

    industries = inventory[inventory.index < "700000"]
    emissions = industries.groupby(sector_of).sum().reindex(LABELS)
    if (emissions["output"] - totals["output"]).abs().max() > 0.01:
        raise DataError("The emission accounts and the input-output table disagree on output.")

    consumption = pd.Series([sector.consumption_share for sector in SECTORS], LABELS)
    consumption[REMAINDER_OF_CONSUMPTION] += 1 - consumption.sum()
    spending = inventory["output"]
    not_consumed = totals["final_demand"] - consumption * spending[_HOUSEHOLDS]
    labour, capital = _factors(use, totals["value_added"], spending[_BUSINESS_CONSUMPTION])
    burnt_at_home = inventory["total"][[_BUSINESS_CONSUMPTION, _HOUSEHOLDS]].sum()
    return ProductionNetwork(
        # Scrap and by-products are recorded as negative inputs, which no cost share can be.
        intermediate=flows.clip(lower=0).round(3),
        labour=labour.round(3),
        capital=capital.round(3),
        consumption_shares=consumption.round(3),
        investment_shares=_rounded_shares(_investment_mix(use, not_consumed)),
        fuel=FUEL,
        fuel_emissions=emissions["energy"].round(6),
        process_emissions=(emissions["total"] - emissions["energy"]).round(6),
        household_emissions=round(burnt_at_home, 6),
        gdp=round(totals["value_added"].sum(), 3),
        # A dollar a tonne on a million tonnes, in billion yen.
        carbon_price_scale=YEN_PER_DOLLAR / 1000,
    )


def _rounded_shares(shares: pd.Series) -> pd.Series:
    """Six decimals that still sum to one."""
    rounded = shares.round(6)
    rounded.iloc[int(rounded.argmax())] += 1 - rounded.sum()
    return rounded.round(6)


def _sheet(source: Path, file: str, sheet: str, **options: Any) -> pd.DataFrame:
    if not (source / file).is_file():
        raise DataError(f"{file} is not in {source}. docs/data/japan-2015.md lists the sources.")
    return pd.read_excel(source / file, sheet, header=None, engine="calamine", **options)


def _input_output(source: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Flows from row to column, and each sector's value added, final demand and output."""
    classes = _sheet(source, "bumonbunrui_2015.xlsx", "全体", dtype=str).iloc[7:, [5, 6]].dropna()
    codes = dict(zip(classes[6].str.replace(r"\s", "", regex=True), classes[5], strict=True))
    table = _sheet(source, "sample_IO_data.xlsx", "IO_ex_3")
    sectors = pd.Index([sector_of(codes[name]) for name in table.iloc[4:189, 0]])
    cells = table.iloc[4:191, 2:189].to_numpy(float)
    flows = pd.DataFrame(cells[:185, :185]).groupby(sectors).sum().T.groupby(sectors).sum().T
    totals = pd.DataFrame(
        {"value_added": cells[185, :185], "final_demand": cells[:185, 185]}
        | {"output": cells[:185, 186]}
    )
    flows = flows.reindex(index=LABELS, columns=LABELS)
    return flows, totals.groupby(sectors).sum().reindex(LABELS)


def _inventory(source: Path) -> pd.DataFrame:
    """Output, energy CO2 and all greenhouse gases of each six-digit code."""
    table = _sheet(source, "3EID_2015.xlsx", "E").iloc[2:].set_index(0).rename(index=str)
    columns = {"output": table[3] / 1e3, "energy": table[5] / 1e6, "total": table[13] / 1e6}
    return pd.DataFrame(columns).astype(float)


def _factors(
    use: pd.DataFrame, value_added: pd.Series, business_consumption: float
) -> tuple[pd.Series, pd.Series]:
    """Pay and depreciation: value added, split as in the nearest industries of the use table.

    That table counts business consumption as pay, so it is taken out of the national total.
    """
    parts = use.loc[["epin", "ssce", "opse", "depr", "idtx", "subs"]]
    pooled = pd.DataFrame(
        {sector.label: parts[sector.industries.split()].sum(axis=1) for sector in SECTORS}
    )
    split = (pooled / pooled.sum() * value_added).T
    labour, capital = split["epin"] + split["ssce"], split["depr"]
    national = parts.sum(axis=1)
    pay = national["epin"] + national["ssce"] - business_consumption
    return labour * pay / labour.sum(), capital * national["depr"] / capital.sum()


def _investment_mix(use: pd.DataFrame, not_consumed: pd.Series) -> pd.Series:
    """Private and public fixed investment by supplier, as shares.

    A good that several sectors make is split by their final demand less household consumption.
    """
    investment = (use["invp"] + use["invg"]).dropna()
    mix = pd.Series(0.0, LABELS)
    for good, value in investment[investment > 0].items():
        makers = CAPITAL_GOODS[str(good)].split()
        key = not_consumed[makers] if len(makers) > 1 else pd.Series(1.0, makers)
        mix[makers] += value * key / key.sum()
    return mix / mix.sum()


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Estimate the accounts of Japan in 2015.")
    parser.add_argument("--source", type=Path, required=True, help="folder of the four workbooks")
    parser.add_argument("--out", type=Path, required=True, help="folder for the network's files")
    options = parser.parse_args(arguments)
    try:
        print(f"Wrote {estimate(options.source).write(options.out)}")
    except CGEError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
