package metacmd

import (
	"slices"

	"miniredis/internal/core/command"
	"miniredis/internal/feature/acl"
	"miniredis/proto"
)

// These follow the order of the bits in command.Flags and command.KeyUse.
var (
	flagNames = []string{"write", "readonly", "denyoom", "admin", "pubsub", "noscript", "blocking", "loading", "stale",
		"skip_monitor", "skip_slowlog", "asking", "fast", "no_auth", "no_mandatory_keys", "no_multi", "allow_busy"}
	useNames = []string{"RO", "RW", "OW", "RM", "access", "update", "insert", "delete", "not_key"}
)

func bitNames(bits uint32, names []string) []string {
	var set []string
	for i, name := range names {
		if bits&(1<<i) != 0 {
			set = append(set, name)
		}
	}
	return set
}

func writeWords(w *proto.Writer, prefix string, words []string) {
	w.Set(len(words))
	for _, word := range words {
		w.Simple(prefix + word)
	}
}

func writeText(w *proto.Writer, name, value string) {
	w.BulkString(name)
	w.BulkString(value)
}

func writeInt(w *proto.Writer, name string, value int) {
	w.BulkString(name)
	w.Int(int64(value))
}

func (f family) info(c *command.Call) error {
	specs := f.named(c)
	c.Reply.Array(len(specs))
	for _, spec := range specs {
		if spec == nil {
			c.Reply.Null()
		} else {
			writeInfo(c.Reply, spec)
		}
	}
	return nil
}

func writeInfo(w *proto.Writer, spec *command.Spec) {
	keys, complete := fixedRange(spec.Keys)
	flags := bitNames(uint32(spec.Flags), flagNames)
	if !complete {
		flags = append(flags, "movablekeys")
	}
	w.Array(10)
	w.BulkString(spec.Name)
	w.Int(int64(spec.Arity))
	writeWords(w, "", flags)
	w.Int(int64(keys.First))
	w.Int(int64(keys.Last))
	w.Int(int64(keys.Step))
	writeWords(w, "@", acl.CategoriesOf(spec).Names())
	w.Set(0) // tips, which guide cluster proxies
	w.Set(len(spec.Keys))
	for i := range spec.Keys {
		writeKeySpec(w, &spec.Keys[i])
	}
	if len(spec.Subcommands) == 0 {
		w.Set(0) // Redis has a set here only when it is empty
		return
	}
	w.Array(len(spec.Subcommands))
	for _, sub := range spec.Subcommands {
		writeInfo(w, sub)
	}
}

// fixedRange merges key specifications into the one range that older clients
// understand, and reports whether that holds all the keys.
func fixedRange(specs []command.KeySpec) (merged command.KeySpec, complete bool) {
	complete = true
	for _, k := range slices.SortedFunc(slices.Values(specs), func(a, b command.KeySpec) int { return a.First - b.First }) {
		switch {
		case k.Movable():
			complete = false
		case merged.Step == 0:
			merged = k
		case merged.Step == 1 && k.Step == 1 && k.First == merged.Last+1:
			merged.Last = k.Last
		default:
			complete = false
		}
	}
	return merged, complete
}

func writeKeySpec(w *proto.Writer, k *command.KeySpec) {
	method := func(step, kind string, fields int) {
		w.BulkString(step)
		w.Map(2)
		writeText(w, "type", kind)
		w.BulkString("spec")
		w.Map(fields)
	}
	w.Map(3)
	w.BulkString("flags")
	flags := bitNames(uint32(k.Use), useNames)
	if k.Narrow != nil {
		flags = append(flags, "variable_flags")
	}
	if k.First < 0 { // a key may be spelled like the keyword
		flags = append(flags, "incomplete")
	}
	writeWords(w, "", flags)
	switch {
	case k.Keyword != "":
		method("begin_search", "keyword", 2)
		writeText(w, "keyword", k.Keyword)
		writeInt(w, "startfrom", k.First)
	case k.Find != nil:
		method("begin_search", "unknown", 0)
		method("find_keys", "unknown", 0)
		return
	default:
		method("begin_search", "index", 1)
		writeInt(w, "index", k.First)
	}
	if k.Counted {
		method("find_keys", "keynum", 3)
		writeInt(w, "keynumidx", 0)
		writeInt(w, "firstkey", 1)
		writeInt(w, "keystep", k.Step)
		return
	}
	last, share := k.Last, 0
	if last >= 0 {
		last -= k.First
	} else if k.Keyword != "" && k.First > 0 {
		share = 2
	}
	method("find_keys", "range", 3)
	writeInt(w, "lastkey", last)
	writeInt(w, "keystep", k.Step)
	writeInt(w, "limit", share)
}
