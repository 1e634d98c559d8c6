#!/usr/bin/env bash
# A one-node Slurm on loopback, for the tests of `atlas submit`. It runs as the calling user.
#
#   start_slurm.sh [start]   install Debian's Slurm if need be, start it, print its slurm.conf
#   start_slurm.sh status    print its slurm.conf, or exit with 1 if it is not running
#   start_slurm.sh stop
#
# All its files are in $ATLAS_SLURM_DIR. It never reads or changes a site's own configuration.
set -euo pipefail

folder=$(realpath -m "${ATLAS_SLURM_DIR:-/tmp/atlas-slurm-$UID}")
host=$(uname -n | cut -d. -f1)
export SLURM_CONF=$folder/slurm.conf PATH=$PATH:/usr/sbin

fail() { echo "$*" >&2; exit 1; }

# An id may have passed to another process since it was saved, so check whose it is.
alive() {
    local id
    id=$(cat "$folder/$1.id" 2>/dev/null) && grep -qsF "$folder/" "/proc/$id/cmdline"
}

running() { alive munged && alive slurmctld && alive slurmd; }

await() {
    for _ in {1..300}; do
        if "$@"; then return; fi
        sleep 0.1
    done
    tail -n 5 "$folder"/*.log >&2
    fail "Gave up waiting for: $*"
}

gone() { ! alive "$1"; }

node_is_up() { [[ $(sinfo --noheader --format=%t 2>/dev/null) =~ ^(idle|mix|alloc)$ ]]; }

stop() {
    if running; then scancel --user="$UID" || true; fi
    for daemon in slurmd slurmctld munged; do
        if alive $daemon; then
            kill "$(cat "$folder/$daemon.id")"
            await gone $daemon
        fi
    done
}

install() {
    if type munged slurmctld slurmd sbatch &>/dev/null; then return; fi
    command -v apt-get >/dev/null || fail "No Slurm, and no apt-get. Install Slurm and MUNGE."
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
    if [ "$UID" -ne 0 ]; then apt=(sudo "${apt[@]}"); fi
    "${apt[@]}" update
    "${apt[@]}" install --yes --no-install-recommends munge slurm-client slurmctld slurmd
}

configure() {
    local ports
    read -ra ports < <(python3 -c 'import socket
servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(2)]
print(*(server.getsockname()[1] for server in servers))')
    rm -rf "$folder"/{state,spool,munge.key,munge.socket}
    mkdir "$folder"/{state,spool}
    (umask 077 && head -c 1024 /dev/urandom >"$folder/munge.key")
    cat >"$SLURM_CONF" <<END
ClusterName=atlas-test
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=${ports[0]}
SlurmdPort=${ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
KillWait=5
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=test Nodes=ALL Default=YES State=UP
END
}

launch() {
    setsid "$@" </dev/null &>"$folder/$1.log" 9>&- &
    echo $! >"$folder/$1.id"
}

start() {
    # The daemons listen on the address of the host's name, whatever the configuration says.
    [[ $(getent ahostsv4 "$(uname -n)") == 127.* ]] ||
        fail "$(uname -n) is not a loopback address, so Slurm would listen on the network." \
            "Give the name 127.0.0.1 in /etc/hosts."
    install >&2
    stop
    configure
    launch munged -F -f --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
        --pid-file="$folder/munged.pid" --log-file="$folder/munged.log" \
        --seed-file="$folder/munge.seed"
    await test -S "$folder/munge.socket"
    launch slurmctld -D -f "$SLURM_CONF"
    launch slurmd -D -f "$SLURM_CONF"
    await node_is_up
}

if [ -e "$folder" ] && [ ! -O "$folder" ]; then fail "$folder belongs to another user."; fi
case ${1:-start} in
start)
    mkdir -p "$folder"
    exec 9>"$folder/lock"
    flock 9
    if ! running; then start; fi
    echo "$SLURM_CONF"
    ;;
status)
    running || fail "The test Slurm is not running. Start it with scripts/start_slurm.sh."
    echo "$SLURM_CONF"
    ;;
stop) stop ;;
*) fail "Usage: start_slurm.sh [start|status|stop]" ;;
esac
