title: PGLib-OPF case1354_pegase
network: pglib_opf_case1354_pegase.m
files:
  pglib_opf_case1354_pegase.m:
    url: https://raw.githubusercontent.com/power-grid-lib/pglib-opf/dc6be4b2f85ca0e776952ec22cbd4c22396ea5a3/pglib_opf_case1354_pegase.m
    sha256: cd6d27dff4a56684f1e4f82cfa346b36d84c4e90733228aa88331cd550e17652
