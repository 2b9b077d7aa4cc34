title: PGLib-OPF case118_ieee
network: pglib_opf_case118_ieee.m
files:
  pglib_opf_case118_ieee.m:
    url: https://raw.githubusercontent.com/power-grid-lib/pglib-opf/dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3/pglib_opf_case118_ieee.m
    sha256: b1af0833849040c04babc3700631cff0d9afa66b79c5d3e13ae79bdf516cec78
