#!/usr/bin/env bash
# Run the study locally and through a private one-node Slurm, and compare the results.
# Needs root, and Debian's slurm-wlm, munge and iproute2. `make slurm` calls this.
set -euo pipefail

# In a network namespace of their own, the daemons can listen on nothing but loopback.
if [ "${1:-}" != inside ]; then
  exec unshare --net --uts bash "$0" inside
fi
ip link set lo up
ip address add 127.0.0.2/8 dev lo # Slurm's lookups fail on a host whose only address is 127.0.0.1
hostname localhost

project=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
chmod 755 "$work"
mkdir "$work/bin" "$work/state" "$work/spool"
stop() {
  jobs -p | xargs -r kill
  wait
  echo "The studies and Slurm's logs are in $work"
}
trap stop EXIT

# The executor plugin clears SLURM_CONF in its jobs, so wrappers give it back.
export SLURM_CONF="$work/slurm.conf"
for tool in srun scontrol; do
  printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v $tool)" >"$work/bin/$tool"
  chmod +x "$work/bin/$tool"
done
export PATH="$work/bin:$PATH"

cat >"$SLURM_CONF" <<CONF
ClusterName=fmsg
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF

mungekey --create --keyfile="$work/munge.key"
munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" \
  --pid-file="$work/munged.pid" --seed-file="$work/munge.seed" >"$work/munged.log" 2>&1 &
sleep 1
slurmctld -D >"$work/slurmctld.log" 2>&1 &
slurmd -D >"$work/slurmd.log" 2>&1 &
timeout 60 bash -c 'until [ "$(sinfo --noheader --format=%T)" = idle ]; do sleep 1; done' ||
  { tail "$work"/*.log; exit 1; }

for study in local cluster; do
  fmsg init "$work/$study" >/dev/null
  sed -i 's/^#  demand:/  demand:/' "$work/$study/config/study.yaml"
done
(cd "$work/local" && snakemake --cores 4 >"$work/local.log" 2>&1)
# This Slurm keeps no accounts, so squeue must stand in for sacct.
(cd "$work/cluster" && snakemake --profile workflow/profiles/slurm --slurm-no-account \
  --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5 >"$work/cluster.log" 2>&1)

echo "Slurm completed $(squeue --noheader --states=COMPLETED | wc -l) jobs."
cd "$project" && python - "$work" <<'PYTHON'
import sys
from pathlib import Path

from tests.support.studies import numbers

work = Path(sys.argv[1])
local, cluster = numbers(work / "local"), numbers(work / "cluster")
differing = [name for name in local | cluster if local.get(name) != cluster.get(name)]
threads = {log.read_text().partition("\n")[0] for log in work.glob("cluster/logs/**/*.log")}
print(f"{len(local)} tables, of which {len(differing)} differ in anything but timings.", *differing)
print("The jobs ran with", *threads)
sys.exit(not local or bool(differing) or threads != {"OPENBLAS_NUM_THREADS=1"})
PYTHON
