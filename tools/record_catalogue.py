"""Record the checksums of the shipped cases. Run it after a deliberate change to data/raw/."""

import json

from fmsg.cases import catalogue
from fmsg.formats.text import sha256

index = catalogue.index()
for name, record in index.items():
    folder = catalogue.study_template() / "data" / "raw" / name
    files = {path.name: sha256(path) for path in sorted(folder.iterdir())}
    # Users keep their copies across upgrades, and those must not come to count as edited.
    if record.get("files", files) != files:
        record.setdefault("earlier", []).append(record["files"])
    record["files"] = files
(catalogue.PACKAGE / "cases" / "catalogue.json").write_text(json.dumps(index, indent=1) + "\n")
