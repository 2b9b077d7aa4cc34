import pandas as pd
import pytest

import fmsg
from tests.support import networks
from tests.support.files import RAW, case_of, frame


def published(case, name):
    return pd.read_csv(RAW / case / "published_points.csv").query("point == @name")


def amounts(check):
    return {(row.constraint, row.element): row.amount for row in check.violations.itertuples()}


def test_a_feasible_point_and_its_distance_from_the_optimum():
    check = fmsg.check("valve40", published("valve40", "PPSO"), claimed_cost=121412.5421)
    assert check.feasible and check.claim_holds and check.best_status == "optimal"
    assert check.cost == pytest.approx(121412.5421, abs=1e-4)
    assert check.above_best == pytest.approx(121412.5421 - 121412.5355, abs=1e-4)


def test_a_cost_that_the_dispatch_does_not_achieve(cli):
    published("valve40", "JOMRFO").to_csv("point.csv", index=False)
    ran = cli("check", "valve40", "point.csv", "--claimed-cost", 119265.5052, "--json")
    assert (ran.code, ran.data["feasible"], ran.data["claim_holds"]) == (1, True, False)
    assert ran.data["cost"] == pytest.approx(124531.5213, abs=1e-4)
    assert cli("check", "valve40", "point.csv").code == 0


def test_ramp_and_balance_violations(cli):
    found = amounts(fmsg.check("gaing15", published("gaing15", "MRFO")))
    assert [found["ramp_up", unit] for unit in "257"] == pytest.approx([75, 90, 35])
    assert found["balance", "system"] == pytest.approx(1.41, abs=0.005)
    published("gaing15", "Jaya-SM").to_csv("point.csv", index=False)
    ran = cli("check", "gaing15", "point.csv")
    assert ran.code == 1 and "0.1804 MW over" in ran.out
    assert "on this data" in ran.out and "0.01 MW" in ran.out
    assert cli("check", "gaing15", "point.csv", "--tolerance", 0.2).code == 0


@pytest.mark.parametrize(
    ("name", "slack"), [("set-1", 220.10), ("set-2", 219.46), ("set-3", 219.03)]
)
def test_the_papers_points_do_not_balance(name, slack):
    point = published("ieee30", name)
    check = fmsg.check("ieee30", point)
    assert not check.feasible
    assert check.slack_mw == pytest.approx(slack, abs=0.005)
    assert amounts(check)["p_balance", "1"] == pytest.approx(
        abs(slack - point["value"].iloc[0]), abs=0.005
    )
    assert name != "set-2" or amounts(check)["v_max", "11"] == pytest.approx(0.056, abs=0.0005)


@pytest.mark.parametrize("decimals", [2, 4])
def test_an_optimum_survives_the_rounding_of_a_printed_table(decimals):
    result = fmsg.solve("korea140")
    point = result.units[["unit", "p_mw"]].round(decimals)
    check = fmsg.check("korea140", point, claimed_cost=round(result.cost, 2))
    assert check.feasible and check.claim_holds


def test_every_limit_of_a_unit_is_measured():
    units = "unit,p_min,p_max,cost_linear,p_prev,ramp_down;"
    units += "A,10,90,1,,;B,10,90,1,,;C,0,90,1,80,10;D,0,90,1,,"
    case = case_of(201, units, zones="unit,lower,upper;D,30,45;D,44,60")
    check = fmsg.check(case, frame("unit,p_mw;A,7;B,92;C,60;D,41"))
    assert amounts(check) == {
        ("balance", "system"): 1,
        ("p_min", "A"): 3,
        ("p_max", "B"): 2,
        ("ramp_down", "C"): 10,
        ("zone", "D"): 11,
    }


def test_a_network_point_may_give_outputs_alone_or_voltage_set_points(tmp_path):
    case = fmsg.load_case(networks.write_matpower(tmp_path, networks.five_bus()))
    result = fmsg.solve(case)
    outputs = result.units[["unit", "p_mw"]]
    assert fmsg.check(case, outputs).feasible
    assert fmsg.check(case, fmsg.solve(case).units).feasible
    assert not fmsg.check(case, outputs.assign(p_mw=outputs["p_mw"] + [-1, 0, 0])).feasible
    assert ("rating", "2") in amounts(
        fmsg.check(case, outputs.assign(p_mw=outputs["p_mw"] + [31, 0, -30]))
    )
    rows = [("p_mw", *row) for row in outputs.to_numpy()]
    rows += [("vm_pu", *row) for row in result.buses[["bus", "vm_pu"]].to_numpy()[[0, 1, 3]]]
    check = fmsg.check(case, pd.DataFrame(rows, columns=["quantity", "element", "value"]))
    assert check.feasible and check.slack_mw == pytest.approx(outputs["p_mw"][0], abs=1e-4)


@pytest.mark.parametrize(
    ("cause", "rows"),
    [
        ("no p_mw for unit 3", "1,300;2,400"),
        ("'9' is not in units", "1,1;2,1;3,1;9,1"),
        ("duplicate", "1,1;2,1;3,1;3,2"),
    ],
)
def test_a_point_that_does_not_fit_is_refused(cause, rows):
    with pytest.raises(fmsg.InputError, match=cause):
        fmsg.check("valve3", frame("unit,p_mw;" + rows))
