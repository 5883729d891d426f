#!/bin/sh
# Records a fixture: record.sh SERVER COMMANDS DIR, as in
#   ./record.sh ../../../bin/peers/valkey/bin/valkey-server peers.txt valkey-9.1
set -eu
mkdir "$3"
socket=$(mktemp -u)
cli() { redis-cli -e -s "$socket" "$@"; }
"$1" --port 0 --unixsocket "$socket" --dir "$3" --appendonly yes --aof-timestamp-enabled yes >/dev/null &
until cli PING 2>/dev/null; do sleep 0.1; done
sed '/^BGREWRITEAOF/q' "$2" | cli
until cli INFO persistence | grep -q aof_rewrite_in_progress:0; do sleep 0.1; done
sed '1,/^BGREWRITEAOF/d' "$2" | cli
cli SHUTDOWN SAVE
wait
