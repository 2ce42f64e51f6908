"""Write the accounts and their comparison with published figures, and print its summary."""

import argparse
import sys
from pathlib import Path

from cge.errors import CGEError
from cge.files import write_csv
from cge.progress import announce
from sam_data.canada_2007.recipe.build import build
from sam_data.canada_2007.recipe.comparison import compare, summarise
from sam_data.canada_2007.recipe.sources import read_sources


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m sam_data.canada_2007.recipe", description=__doc__)
    parser.add_argument("--source", type=Path, required=True, help="folder of official tables")
    parser.add_argument("--out", type=Path, required=True, help="folder to write")
    options = parser.parse_args(arguments)
    try:
        announce("Reading the official tables")
        sources = read_sources(options.source)
        announce("Balancing")
        accounts = build(sources)
        comparison = compare(accounts, sources)
        accounts.write(options.out)
        write_csv(comparison.round(4), options.out / "comparison.csv")
    except CGEError as error:
        sys.exit(str(error))
    print(summarise(comparison))


if __name__ == "__main__":
    main()
