import pytest

import fmsg
from fmsg.study.config import parse_study

CASES = {"cases": {"plant": {}}}
TOO_MANY = {"from": 0, "to": 1e9, "step": 1}
REFUSED = [
    (CASES | {"sweep": {}}, "did you mean 'sweeps'"),
    ({"cases": {"plant": {"settings": ["papr"]}}}, "did you mean 'paper'"),
    (CASES | {"sweeps": {"s": {"case": "plants"}}}, "did you mean 'plant'"),
    (CASES | {"settings": {"weak": {"c1": -1}}}, "settings.weak.c1"),
    ({"cases": {"plant": {"start": ["x"]}}}, "did you mean 'starts'"),
    (CASES | {"settings": {"x": {"lambda": 2}}}, "settings.x.lambda"),
    (CASES | {"sweeps": {"s": {"case": "plant", "demand_mw": TOO_MANY}}}, "levels"),
    ({"cases": {"plant": {"starts": ["../../../raw"]}}}, "plain name"),
    ({"cases": {"../plant": {}}}, "plain name"),
    ({"cases": {"<script>": {}}}, "names a folder"),
    ({"cases": {"plant": {"starts": ["{case}"]}}}, "names a folder"),
    ({"cases": {"index.html": {}}}, "names a folder"),
]


@pytest.mark.parametrize(("config", "cause"), REFUSED)
def test_a_faulty_config_is_refused_with_the_cause(config, cause):
    with pytest.raises(fmsg.InputError, match=cause):
        parse_study(config)
