title: PGLib-OPF case14_ieee
network: pglib_opf_case14_ieee.m
files:
  pglib_opf_case14_ieee.m:
    url: https://raw.githubusercontent.com/power-grid-lib/pglib-opf/dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3/pglib_opf_case14_ieee.m
    sha256: bd5c568621de65e4b0922317010868bc7fa94173807faa10ea8fdbbe77c28106
