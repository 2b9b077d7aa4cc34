"""The whole study, a long sweep and the command line's start-up, as a user runs them."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.harness import table

SWEEP = """\
cases: {valve40: {}}
sweeps: {demand: {case: valve40, demand_mw: {from: 5000, to: 12492.5, step: 7.5}}}
"""


def _seconds(folder: Path, *command: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", *command], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def study() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _seconds(folder, "fmsg", "init", ".")
        config = folder / "config" / "study.yaml"
        config.write_text(config.read_text().replace("  example: {}\n", ""))
        build = _seconds(folder, "snakemake", "--cores", "4")
        jobs = pd.concat(pd.read_csv(path, sep="\t") for path in folder.glob("logs/**/*.tsv"))
        runs = pd.read_parquet(folder / "data/processed/summary.parquet").query("method == 'fmsg'")
        network = runs["case"].str.startswith("ieee30")
        config.write_text(SWEEP)
        sweep = _seconds(folder, "snakemake", "--cores", "4")
        levels = pd.read_parquet(
            folder / "data/processed/valve40/sweeps/demand/results/summary.parquet"
        )
        assert len(levels) == 1000 and (levels["status"] == "optimal").all()
        start_up = statistics.median(_seconds(folder, "fmsg", "--help") for _ in range(9))
    rows = [
        [f"Full build, {len(jobs)} jobs", "90 s", f"{build:.0f} s"],
        [
            "Slowest ieee30 or ieee30_rated solve in it",
            "2 s",
            f"{runs['seconds'][network].max():.2f} s",
        ],
        ["Slowest single-bus solve in it", "0.05 s", f"{runs['seconds'][~network].max():.3f} s"],
        ["Largest job in it", "500 MB", f"{pd.to_numeric(jobs['max_rss'], 'coerce').max():.0f} MB"],
        ["1,000 demand levels of valve40, with the report", "120 s", f"{sweep:.0f} s"],
        ["`fmsg --help`", "0.3 s", f"{start_up:.2f} s"],
    ]
    return table("What | Target | Measured", rows)
