import re

from fmsg.study.fingerprint import code, digest_of
from fmsg.study.job import launch_python_through_path
from fmsg.study.plan import Plan

launch_python_through_path()
acting = workflow.is_main_process and not workflow.output_settings.dryrun
plan = Plan(config, acting=acting)
if workflow.is_main_process:
    plan.heal(acting=acting)


wildcard_constraints:
    case="|".join(map(re.escape, plan.cases)),
    start="[^/]+",
    settings="[^/]+",
    sweep="[^/]+",
    batch="[0-9a-f]+",


onstart:
    plan.remove_leftovers()


def no_conda(wildcards):
    """Snakemake's lint asks each rule for an environment. Ours all run in Snakemake's own,
    which requirements/lock.txt pins."""
    return None


def memory_mb(wildcards, attempt):
    """Enough for ten thousand buses, and more with each retry."""
    return attempt * (2000 if plan.is_network(wildcards.case) else 1000)


def solve_request(wildcards):
    return plan.config.request(wildcards.settings) | {"start": wildcards.start}


def stored_start(wildcards):
    folder = f"data/processed/{wildcards.case}/starts/{wildcards.start}"
    return [folder] if plan.is_network(wildcards.case) else []


def workflow_digest(wildcards):
    from fmsg.study.archive import workflow_files

    return digest_of(workflow_files().items())
