#!/bin/sh
# A one-node SLURM in the current folder. Run it in network, host-name and process namespaces of its own.
set -eu
hostname localhost
ip link set lo up
# With only 127.0.0.1, the resolver takes the machine for one without IPv4.
ip address add 127.0.0.2/8 dev lo

mkdir state spool
cat >slurm.conf <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$PWD/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
SlurmctldPidFile=$PWD/slurmctld.pid
SlurmdPidFile=$PWD/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=16 RealMemory=64000
PartitionName=work Nodes=localhost Default=YES State=UP
PartitionName=closed Nodes=localhost State=DOWN
PartitionName=hidden Nodes=localhost State=DOWN Hidden=YES
CONF
export SLURM_CONF="$PWD/slurm.conf"

(umask 077 && head -c 128 /dev/urandom >munge.key)
munged --force --key-file=munge.key --socket="$PWD/munge.socket" --pid-file="$PWD/munge.pid" \
    --log-file="$PWD/munge.log" --seed-file="$PWD/munge.seed"
slurmctld -D &
slurmd -D &
until [ "$(sinfo --noheader --partition=work --format=%t)" = idle ]; do sleep 0.2; done
touch ready
wait
