#!/usr/bin/env bash
# Usage: namespaces.sh FOLDER, as root, where FOLDER holds megaroute and megaroute-mpi.
# Runs Open MPI over TCP between two network namespaces of its own, and then kills a rank in the middle of a sweep.
set -euo pipefail

bin=$(realpath "$1")
scratch=$(mktemp -d)
readonly bin scratch prefix=megaroute-$$ subnet=10.77.0
cd "$scratch"

clean_up() {
    for host in 1 2; do
        ip netns pids "$prefix-$host" | xargs -r kill -KILL || true
        ip netns delete "$prefix-$host" || true
    done
    rm -rf "$scratch"
}
trap clean_up EXIT

fail() {
    echo "namespaces: $*" >&2
    exit 1
}

for host in 1 2; do
    ip netns add "$prefix-$host"
done
ip link add wire netns "$prefix-1" type veth peer name wire netns "$prefix-2"
for host in 1 2; do
    ip -n "$prefix-$host" address add "$subnet.$host/24" dev wire
    ip -n "$prefix-$host" link set wire up
    ip -n "$prefix-$host" link set lo up
done

# Stands in for ssh. A name of its own makes each namespace a machine to Open MPI.
cat >enter <<END
#!/bin/sh
host=\${1##*.}
shift
exec ip netns exec $prefix-\$host unshare --uts sh -c "hostname host\$host && \$*"
END
chmod +x enter

on_both() {
    timeout 120 ./enter 1 mpirun --allow-run-as-root --host "$subnet.1,$subnet.2" --bind-to none \
        --mca plm_rsh_agent "$scratch/enter" --mca pml ob1 --mca btl self,tcp \
        --mca btl_tcp_if_include wire --mca oob_tcp_if_include wire "$bin/megaroute-mpi" "$@" --threads 1
}
bytes_sent() { ip netns exec "$prefix-2" cat /sys/class/net/wire/statistics/tx_bytes; }
outcome() { grep -E '^  "(status|value)"' "$1"; }

"$bin/megaroute" generate --zones 36 --points 12 --pairs 30 --output small.json
"$bin/megaroute" solve small.json --json >alone.json
on_both solve small.json --json >both.json
[[ $(outcome both.json) == "$(outcome alone.json)" ]] || fail "two ranks and one process disagree"
grep -q '"status": "optimal"' both.json || fail "the job was not proven"
echo "namespaces: two ranks prove the optimum of one process, and the second sent $(bytes_sent) bytes"

# This job's tables are small, so that only the states of its sweep can add up to so many bytes.
"$bin/megaroute" generate --zones 120 --points 1 --output large.json
mark=$(($(bytes_sent) + 300000000))
on_both solve large.json --method beam --width 3000000 --output best.json >log 2>&1 &
job=$!
until [[ -s best.json ]] && (($(bytes_sent) > mark)); do
    kill -0 "$job" || fail "the job ended before a rank could be killed: $(cat log)"
    sleep 0.1
done
for process in $(ip netns pids "$prefix-2"); do
    [[ $(<"/proc/$process/comm") != megaroute-mpi ]] || kill -KILL "$process"
done
killed_at=$SECONDS
status=0
wait "$job" || status=$?
((status != 0)) || fail "the job ended as if nothing had happened"
((status != 124)) || fail "the job hung"
echo "namespaces: the job ended with status $status, $((SECONDS - killed_at)) s after a rank was killed"
"$bin/megaroute" check large.json best.json | tail -n 2
