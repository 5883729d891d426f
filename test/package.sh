#!/bin/sh
# Installs what `make dist` built, and what `make install` gives in a fresh clone, and loads each
# with redis-benchmark from outside the checkout. It needs root or sudo, and purges the package again.
set -eu
PATH=$PATH:/usr/sbin:/sbin

fail() {
	echo "package test: $*" >&2
	exit 1
}

# load COMMAND... runs a server and its load. It has network and process namespaces of its own,
# so the default port is free, and nothing outlives it.
load() {
	ip link set lo up
	"$@" &
	server=$!
	tries=0
	until [ "$(redis-cli -h 127.0.0.1 PING 2>&1)" = PONG ]; do
		[ $((tries += 1)) -lt 300 ] || fail "$* did not come up"
		sleep 0.1
	done
	redis-benchmark -h 127.0.0.1 -q -n 10000 -t set,get,incr,lpush,sadd,hset,zadd
	[ "$(redis-cli -h 127.0.0.1 GET counter:__rand_int__)" = 10000 ] || fail "INCR lost count"
	[ "$(redis-cli -h 127.0.0.1 SAVE)" = OK ] || fail "the server cannot save"
	kill "$server"
	wait "$server"
}

if [ "${1:-}" = load ]; then
	shift
	load "$@"
	exit
fi

root=$(cd "$(dirname "$0")/.." && pwd)
sudo=
[ "$(id -u)" = 0 ] || sudo=sudo
isolated() { $sudo unshare --net --pid --kill-child sh "$root/test/package.sh" load "$@"; }

# check_shared DIR checks the man page, the alert rules and the dashboard in a share directory.
check_shared() {
	mandoc -T lint -W warning "$1"/man/man1/miniredis.1* || fail "the man page in $1 is missing or faulty"
	for name in alerts.yml dashboard.json; do
		cmp "$root/cmd/miniredis/packaging/$name" "$1/miniredis/$name" || fail "$name is not installed in $1"
	done
}

! dpkg -s miniredis >/dev/null 2>&1 || fail "the miniredis package is installed already, and would be purged"
work=$(mktemp -d)
trap '$sudo dpkg --purge miniredis 2>/dev/null; $sudo rm -rf "$work"' EXIT
chmod 755 "$work"
cd "$work"

echo "== the archives"
(cd "$root/dist" && sha256sum --check --quiet SHA256SUMS)
for pair in amd64:x86-64 arm64:aarch64; do
	tar -xzf "$root"/dist/miniredis_*_linux_"${pair%:*}".tar.gz
	file miniredis_*_"${pair%:*}"/miniredis | grep "${pair#*:}.*statically linked" || fail "no static binary for ${pair%:*}"
done

echo "== the package"
$sudo dpkg --install "$root"/dist/miniredis_*_"$(dpkg --print-architecture)".deb
# Small images have dpkg leave man pages out, so look in the package itself.
dpkg-deb --extract "$root"/dist/miniredis_*_"$(dpkg --print-architecture)".deb unpacked
check_shared unpacked/usr/share
unit=/lib/systemd/system/miniredis.service
complaints=$(systemd-analyze verify $unit 2>&1 | grep miniredis) && fail "$complaints"
systemd-analyze security --offline=true --threshold=20 $unit | tail -n 1 | grep ' OK ' || fail "the unit is not hardened"
as_service="setpriv --reuid=miniredis --regid=miniredis --clear-groups --no-new-privs"
$sudo $as_service test -w /var/lib/miniredis -a -w /etc/miniredis || fail "the service cannot write its directories"
$sudo install -d -o miniredis data
# shellcheck disable=SC2046,SC2086 # commands, in words
isolated $as_service $(sed -n 's/^ExecStart=//p' $unit) --dir "$work/data"

echo "== make install"
git clone --quiet "file://$root" clone
mkdir no-go
for name in make install find; do ln -s "$(command -v $name)" no-go; done
install_without_go() { $sudo env PATH="$work/no-go" make -C clone install "$@"; }
advice=$(install_without_go PREFIX="$work/prefix" 2>&1) && fail "make install succeeded with neither a binary nor Go"
echo "$advice" | grep -q "Run 'make'" || fail "make install does not say what to do: $advice"
# With the flag of `make dist`, so that its compiled packages serve again.
GOFLAGS="${GOFLAGS:-} -trimpath" make -C clone install PREFIX="$work/prefix"
check_shared prefix/share

echo "== make && sudo make install"
install_without_go DESTDIR="$work/staged"
cmp clone/bin/miniredis staged/usr/local/bin/miniredis
$sudo chown nobody clone/bin/miniredis
$sudo make -C clone install DESTDIR="$work/staged" GO=false || fail "root rebuilds another user's binary"
rm -rf clone
isolated "$work/prefix/bin/miniredis"
echo "package test: ok"
