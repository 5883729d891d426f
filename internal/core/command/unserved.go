package command

import (
	"slices"
	"strings"
)

// MayBeUnserved reports whether a name is that of a command of Redis or Valkey which may be missing here, whole
// or in some subcommands, or is "parent|name" for a missing subcommand of another.
// Configurations and ACL files name such commands, and must still load.
func MayBeUnserved(name string) bool {
	return slices.ContainsFunc(mayBeUnserved, func(known string) bool { return Is([]byte(name), known) })
}

// A test in test/interop holds this list to the peers' COMMAND LIST.
var mayBeUnserved = strings.Fields(`
	clusterscan cluster|migration cluster|syncslots cluster|migrateslots cluster|getslotmigrations cluster|cancelslotmigrations
	psync replconf replicaof slaveof sync
	debug module
	fcall fcall_ro function script
	arcount ardel ardelrange arget argetrange argrep arinfo arinsert arlastitems
	arlen armget armset arnext arop arring arscan arseek arset
	vadd vcard vdim vemb vgetattr vinfo vismember vlinks vrandmember vrange vrem vsetattr vsim`)
