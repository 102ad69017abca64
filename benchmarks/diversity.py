"""How often Hill numbers of individuals tell two groups of like plots apart, and the curves' speed.

The groups' benchmark runs the first part. `python -m benchmarks.diversity` runs both, and times
R's iNEXT beside the curves if `Rscript` has it.
"""

import shutil
import subprocess
import warnings
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import DANISH_1KM, best_seconds, print_table, real_cube, run_measured
from cubeci_core import CubeWarning, calculate_curves, calculate_intervals, read_cube
from cubeci_core.cube.model import as_cube
from cubeci_core.cube.roles import CELL, COUNT, TAXON

_SIZES = ((4, 8), (10, 10))
_TRIALS = 200
_OPTIONS: dict[str, Any] = {
    "by": "group",
    "ref_group": "control",
    "basis": "individuals",
    "samples": 200,
}
_INEXT = """
d <- read.csv(commandArgs(TRUE)[1])
time <- system.time(iNEXT::iNEXT(split(as.numeric(d$count), d$site), q = c(0, 1, 2), nboot = 200))
cat(time[["elapsed"]])
"""


def communities() -> dict[str, pd.DataFrame]:
    mites = read_cube(real_cube("mites.csv"), wide=True).data
    portal = read_cube(real_cube("portal_rodents.csv.gz"), first_year=2000, last_year=2000).data
    tables = {"Mites": mites, "Portal in 2000": portal[portal["taxa"] == "Rodent"]}
    return {name: rows[[CELL, TAXON, COUNT]].dropna() for name, rows in tables.items()}


def split_sites(
    community: pd.DataFrame, sizes: tuple[int, int], rng: np.random.Generator
) -> pd.DataFrame:
    """Deal some of the sites at random into two groups, which therefore do not differ."""
    sites = rng.choice(community[CELL].unique().tolist(), sum(sizes), replace=False)
    rows = community[community[CELL].isin(sites)]
    return rows.assign(group=np.where(rows[CELL].isin(sites[: sizes[0]]), "treated", "control"))


def shares_held(community: pd.DataFrame, sizes: tuple[int, int]) -> list[float]:
    """Give how often the limits hold no difference: without the sites, and for each order."""
    rng = np.random.default_rng(1)
    held = []
    for _ in range(_TRIALS):
        rows = split_sites(community, sizes, rng)
        cases = [(rows.drop(columns=CELL), "hill1"), *((rows, f"hill{q}") for q in range(3))]
        tables = [calculate_intervals(as_cube(some), stat=stat, **_OPTIONS) for some, stat in cases]
        held.append([table["ll"][0] <= 0 <= table["ul"][0] for table in tables])
    return list(np.mean(held, axis=0))


def print_coverage() -> None:
    print_table(
        ["Plots", "Hill 1, ignoring the plots", "Hill 0", "Hill 1", "Hill 2"],
        (
            [f"{name}, {a} and {b}", *(f"{share:.0%}" for share in shares_held(rows, (a, b)))]
            for name, rows in communities().items()
            for a, b in _SIZES
        ),
    )


def print_speed() -> None:
    """Time the spiders' curves beside iNEXT's, and measure the command on the 1 km cube."""
    spiders = real_cube("spiders.csv")
    ours = best_seconds(
        lambda: calculate_curves(spiders, by="site", basis="individuals", samples=200), 5
    )
    print(f"\nThe spiders' curves take {ours:.2f} s.")
    if shutil.which("Rscript"):
        run = subprocess.run(["Rscript", "-e", _INEXT, spiders], capture_output=True, text=True)
        if run.returncode == 0:
            print(
                f"iNEXT takes {float(run.stdout):.1f} s, or {float(run.stdout) / ours:.0f} times."
            )
    flags = "--years", "2016-2020", "--samples", "200"
    seconds, peak, _ = run_measured(
        "-m", "cubeci_core", "curves", str(real_cube(DANISH_1KM)), *flags
    )
    print(f"Five years of the 1 km cube take {seconds:.1f} s and {peak:.0f} MB.")


if __name__ == "__main__":
    warnings.simplefilter("ignore", CubeWarning)
    print_coverage()
    print_speed()
