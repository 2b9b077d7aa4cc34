# To add a case, copy this folder and add its name under `cases:` in config/study.yaml.
# Only case.yaml and units.csv are required. Tables may be CSV, TSV or xlsx.
title: Four invented units
demand_mw: 620

# Shown with every result. Remove it for real data.
labels: [synthetic]

# Losses: loss_b.csv holds B in 1/MW, loss_b0.csv the linear terms, and this the constant.
# loss_const_mw: 0.5

# Start from another case, and give only the cells and tables that differ.
# extends: valve13

# For an AC network, name a MATPOWER file instead of demand_mw. units.csv then adds valve
# terms or ramps to its generators, which are numbered by row from 1.
# network: grid.m
