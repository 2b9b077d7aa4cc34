"""case.yaml: its keys, and reading it with the row of every fault."""

import codecs
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError

from fmsg.io import limits
from fmsg.io.text import decode, read_bytes
from fmsg.model.errors import Fault, InputError, suggestion

Number = Annotated[float, Field(allow_inf_nan=False, ge=-limits.MAGNITUDE, le=limits.MAGNITUDE)]
Positive = Annotated[float, Field(allow_inf_nan=False, gt=0, le=limits.MAGNITUDE)]
Label = Literal["recalled", "reconstructed", "synthetic"]


def _plain_name(name: str) -> str:
    if not name or name.startswith(".") or len(name) > 200 or any(c in name for c in "/\\:\0\n"):
        raise ValueError(f"'{name}' must be a plain name, with no folder in it")
    return name


def _codec(name: str) -> str:
    try:
        "".encode(name)
    except (LookupError, UnicodeError):
        raise ValueError(f"'{name}' is not a known text encoding") from None
    return codecs.lookup(name).name


PlainName = Annotated[str, AfterValidator(_plain_name)]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)


class PaperSettings(Strict):
    alpha: Positive
    lambda_: float = Field(alias="lambda", gt=0, lt=2)
    eps1: Positive
    eps2: Positive
    max_inner: int = Field(ge=1, le=100_000)
    c1: float = Field(ge=0, le=1e15)
    delta1: Positive


class RemoteFile(Strict):
    url: str = Field(pattern=r"^https?://\S+$")
    sha256: str = Field(pattern=r"^[0-9a-fA-F]{64}$")


class CaseConfig(Strict):
    title: str | None = Field(None, description="Shown in reports")
    demand_mw: Number | None = Field(None, description="The demand of a single bus")
    loss_const_mw: Number | None = Field(None, description="The constant loss of a single bus")
    base_mva: Positive | None = Field(None, description="A network's base; 100 if absent")
    reference_bus: str | None = Field(
        None, description="The slack bus; if absent, the bus of each island's largest unit"
    )
    line_limit: Literal["none", "active", "apparent"] | None = Field(
        None, description="What a rating limits: `none`, `active` or, if absent, `apparent` power"
    )
    paper_settings: PaperSettings | None = Field(
        None, description="alpha, lambda, eps1, eps2, max_inner, c1 and delta1 for `paper` runs"
    )
    extends: PlainName | None = Field(
        None, description="A case to inherit from: a folder beside this one, or in the catalogue"
    )
    network: str | None = Field(None, description="A MATPOWER file that the tables overlay")
    files: dict[PlainName, RemoteFile] | None = Field(
        None, description="Files to download: `NAME: {url, sha256}`"
    )
    labels: list[Label] | None = Field(
        None, description="Any of `recalled`, `reconstructed`, `synthetic`; shown with results"
    )
    licence: str | None = Field(None, description="The data's terms")
    encoding: Annotated[str, AfterValidator(_codec)] | None = Field(
        None, description="The code page of tables that are not Unicode, such as `cp1251`"
    )
    decimal: Literal[".", ","] | None = Field(
        None, description="The decimal mark, for tables that do not show it"
    )

    def given(self) -> dict[str, Any]:
        return self.model_dump(by_alias=True, exclude_none=True)


# These describe one folder's files; the other keys pass to a case that extends it.
LOCAL_KEYS = ("title", "extends", "network", "files", "labels", "licence", "encoding", "decimal")
Rows = dict[tuple[str, ...], int]


def parse_config(values: Mapping[str, Any], file: str, rows: Rows | None = None) -> CaseConfig:
    try:
        return CaseConfig.model_validate(values)
    except ValidationError as error:
        faults = []
        for item in error.errors():
            path = tuple(str(part) for part in item["loc"] if part != "[key]")
            cause = item["msg"].removeprefix("Value error, ")
            if item["type"] == "extra_forbidden":
                owner = {"paper_settings": PaperSettings, "files": RemoteFile}.get(
                    path[0], CaseConfig
                )
                known = (field.alias or key for key, field in owner.model_fields.items())
                cause = "is not a known key" + suggestion(path[-1], known)
            row = (rows or {}).get(path) or (rows or {}).get(path[:1])
            faults.append(Fault(f"{'.'.join(path)}: {cause[:1].lower()}{cause[1:]}", file, row))
        raise InputError(*faults) from None


def read_config(path: Path, name: str) -> CaseConfig:
    text = decode(read_bytes(path, name, limits.YAML_BYTES), name, [])
    rows: Rows = {}
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        values = {} if root is None else _plain(root, (), rows, set(), name)
    except yaml.YAMLError as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", error)
        row = mark.line + 1 if mark else None
        raise InputError(Fault(f"is not valid YAML: {problem}", name, row)) from None
    except RecursionError:
        raise InputError(Fault("is nested too deeply", name)) from None
    if not isinstance(values, dict | None):
        raise InputError(Fault("must hold lines of the form `key: value`", name))
    return parse_config(values or {}, name, rows)


def _plain(node: yaml.Node, path: tuple[str, ...], rows: Rows, seen: set[int], name: str) -> Any:
    """Python values with every scalar left as text, so that YAML's guesses (010, 1:30) stay out."""
    if isinstance(node, yaml.ScalarNode):
        return None if node.style is None and node.value in ("", "~", "null") else node.value
    if id(node) in seen:
        raise InputError(Fault("aliases of lists and maps are not read", name, rows.get(path)))
    seen.add(id(node))
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, path, rows, seen, name) for item in node.value]
    values = {}
    for key_node, value in node.value:
        key, row = str(_plain(key_node, path, rows, seen, name)), key_node.start_mark.line + 1
        if key in values:
            raise InputError(Fault(f"{key}: is given twice", name, row))
        rows[(*path, key)] = row
        values[key] = _plain(value, (*path, key), rows, seen, name)
    return values
