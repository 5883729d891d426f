package acl

import (
	"strings"

	"miniredis/internal/core/command"
)

// Categories is a set of categories.
type Categories uint32

// The categories, in the order that Redis lists them.
const (
	Keyspace Categories = 1 << iota
	Read
	Write
	Set
	SortedSet
	List
	Hash
	String
	Bitmap
	HyperLogLog
	Geo
	Stream
	PubSub
	Admin
	Fast
	Slow
	Blocking
	Dangerous
	Connection
	Transaction
	Scripting
	// unserved is the first of those that have no command here. Rules may name them, and ACL CAT leaves them out.
	unserved
)

var names = strings.Fields(`keyspace read write set sortedset list hash string bitmap hyperloglog geo stream
	pubsub admin fast slow blocking dangerous connection transaction scripting
	array bloom cms cuckoo json search tdigest timeseries topk`)

var byFlag = map[command.Flags]Categories{
	command.Write: Write, command.ReadOnly: Read, command.Admin: Admin | Dangerous, command.PubSub: PubSub,
	command.Fast: Fast, command.Blocking: Blocking, command.Dangerous: Dangerous,
}

var byGroup = map[string]Categories{
	"generic": Keyspace, "set": Set, "sorted-set": SortedSet, "list": List, "hash": Hash, "string": String,
	"bitmap": Bitmap, "hyperloglog": HyperLogLog, "geo": Geo, "stream": Stream,
	"connection": Connection, "transactions": Transaction, "scripting": Scripting,
}

// byName takes the place of byGroup for the commands that Redis files apart from their group.
var byName = map[string]Categories{
	"dbsize": Keyspace, "flushdb": Keyspace, "flushall": Keyspace, "swapdb": Keyspace, "trimslots": Keyspace, "lastsave": Admin, "role": Admin,
	"command": Connection, "readonly": Connection, "readwrite": Connection, "asking": Connection, "wait": Connection, "waitaof": Connection,
	"sort": Set | SortedSet | List, "sort_ro": Set | SortedSet | List,
}

// CategoriesOf derives the categories of a command in a table from its flags and its group.
func CategoriesOf(spec *command.Spec) Categories {
	parent, _, _ := strings.Cut(spec.Name, "|")
	set, named := byName[parent]
	if !named && spec.Run != nil { // a mere parent of subcommands is in no group's category
		set = byGroup[spec.Group]
	}
	if spec.Name == "cluster|flushslot" {
		set = Keyspace
	}
	for flag, categories := range byFlag {
		if spec.Has(flag) {
			set |= categories
		}
	}
	if set&Scripting != 0 { // a script is judged by the commands that it calls
		set &^= Read
	}
	if set&Fast == 0 {
		set |= Slow
	}
	return set
}

// Category returns the category with a name, in any case and without its @, or the empty set.
func Category(name []byte) Categories {
	for i, known := range names {
		if command.Is(name, known) {
			return 1 << i
		}
	}
	return 0
}

// Names lists the set's members, without their @.
func (set Categories) Names() []string {
	var members []string
	for i, name := range names {
		if set&(1<<i) != 0 {
			members = append(members, name)
		}
	}
	return members
}
