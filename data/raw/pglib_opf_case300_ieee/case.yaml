title: PGLib-OPF case300_ieee
network: pglib_opf_case300_ieee.m
files:
  pglib_opf_case300_ieee.m:
    url: https://raw.githubusercontent.com/power-grid-lib/pglib-opf/dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3/pglib_opf_case300_ieee.m
    sha256: 7ecf056d5942135765200ad7ae8791c28f0d35fb1dc888ba2c32dfc950f3c2f5
