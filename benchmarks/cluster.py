"""One hard instance on a loopback Dask cluster of one one-core worker, then of two."""

import argparse

import distributed

import portfolio
from portfolio import generators
from portfolio.cluster.local import local_cluster


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clauses", type=int, default=1400, help="of random Max-3-SAT on 70 variables")
    formula = portfolio.Formula((), generators.max_sat(70, parser.parse_args().clauses, 3).soft)
    for workers in (1, 2):
        with local_cluster(workers) as address, distributed.Client(address) as client:
            result = portfolio.solve(formula, engines=["bnb"], cluster=client)
        print(f"{workers} workers: {result.status} {result.cost} by {result.winner} in {result.wall_time:.1f} s")


if __name__ == "__main__":
    main()
