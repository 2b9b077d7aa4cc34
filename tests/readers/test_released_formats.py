"""What a release wrote must open in every later one. Never regenerate these fixtures."""

import pandas as pd
import pytest

import fmsg
from tests.support.files import ROOT

FORMAT_1 = ROOT / "tests" / "fixtures" / "format-1"
TABLES = "units buses branches controls binding violations caps steps initial"


@pytest.mark.parametrize("name", ["plant", "grid"])
def test_a_stored_result_opens_whole_and_its_case_still_gives_its_cost(name):
    folder = FORMAT_1 / "results" / name
    result, summary = fmsg.load_result(folder), pd.read_parquet(folder / "summary.parquet").iloc[0]
    assert (result.cost, result.lower_bound) == (summary["cost"], summary["lower_bound"])
    assert result.labels == ["synthetic"] and f"{name}/units.csv" in result.checksums
    for table in TABLES.split():
        stored = pd.read_parquet(folder / f"{table}.parquet").drop(columns="run")
        assert getattr(result, table)[stored.columns].to_csv() == stored.to_csv()
    assert fmsg.solve(FORMAT_1 / "cases" / name).cost == pytest.approx(result.cost, abs=1e-3)


def test_a_stored_archive_verifies(cli):
    ran = cli("verify", FORMAT_1 / "archive.zip")
    assert ran.code == 0 and "276 files and audited 3 points" in ran.out
