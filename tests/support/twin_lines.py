"""A cheap unit behind two like lines, and a dear one at the load."""

import fmsg
from tests.support.files import frame

UNITS = "unit,bus,p_min,p_max,cost_linear;cheap,a,0,300,10;dear,b,0,200,30"
BUSES = "bus,p_load,v_min,v_max;a,0,0.9,1.1;b,150,0.9,1.1"
LINES = "branch,from_bus,to_bus,r,x,rating;one,a,b,0,0.05,100;two,a,b,0,0.05,100"
# Losing a line needs 50 MW from the dear unit; losing one of its own allows 40.
CONFLICTING = {
    "units": UNITS.replace("dear,b", "dear,c"),
    "buses": BUSES + ";c,0,0.9,1.1",
    "branches": LINES + ";three,c,b,0,0.05,40;four,c,b,0,0.05,40",
}


def twin_lines(outages=None, units=UNITS, buses=BUSES, branches=LINES, zones=None, **rules):
    """Lossless, so that each optimum can be worked out by hand."""
    texts = {
        "units": units,
        "buses": buses,
        "branches": branches,
        "outages": outages,
        "zones": zones,
    }
    tables = {name: frame(text) for name, text in texts.items() if text}
    return fmsg.load_case(tables, line_limit="active", reference_bus="a", **rules)
