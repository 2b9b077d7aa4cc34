title: PGLib-OPF case57_ieee
network: pglib_opf_case57_ieee.m
files:
  pglib_opf_case57_ieee.m:
    url: https://raw.githubusercontent.com/power-grid-lib/pglib-opf/dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3/pglib_opf_case57_ieee.m
    sha256: aa3b48f7cbaade2afd69cb3790ef72be981db8494dcef9277bee460f754bdb22
