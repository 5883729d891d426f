// Package command is what a command is made of: its declaration, the call that
// its handler gets, and the parsing and errors that handlers share.
package command

// Spec declares a command. Dispatch, COMMAND, statistics and the command reference all derive from it.
type Spec struct {
	// Name is in lower case. A subcommand is declared by its own name, and becomes "parent|name" in a Table.
	Name string
	// Arity counts the arguments, the name included; -n means at least n.
	Arity int
	Flags Flags
	Keys  []KeySpec
	// ValueOffset, unless 0, says how far after each key lies the argument that the command
	// gives to DB.Set. A huge one is then copied into the keyspace in slices beforehand.
	ValueOffset int

	// Group is the family, as COMMAND DOCS names it: "string", "generic", "sorted-set" and so on.
	Group string
	// Since is the Redis release that introduced the command.
	Since string
	// Syntax lists the arguments as a manual would: "key value [NX | XX] [EX seconds] member [member ...]".
	Syntax  string
	Summary string

	// Run writes the reply, or returns an error whose text is the reply. It must
	// fail before it writes or changes anything. A parent's Run serves the call
	// that names no subcommand.
	Run         func(*Call) error
	Subcommands []*Spec
	// Unserved, if set, may give a better error than "unknown" for a subcommand that is not declared.
	Unserved func(subcommand []byte) error

	Stats Stats

	nameWord   uint64
	wordIsName bool
	onlyKey    int

	// FlagsFor, if set, returns the flags of one call, for a command that runs what its arguments name.
	FlagsFor func(*Call) Flags
}

// Flags say what a command does and where it may run.
type Flags uint32

// These are the flags that COMMAND reports, in its order.
const (
	Write Flags = 1 << iota
	ReadOnly
	DenyOOM
	Admin
	PubSub
	NoScript
	Blocking
	Loading
	Stale
	SkipMonitor
	SkipSlowlog
	Asking
	Fast
	NoAuth
	NoMandatoryKeys
	NoMulti
	AllowBusy

	// Dangerous puts a command that is not Admin into the ACL category of that name.
	Dangerous
	// MayReplicate marks a command that is not Write, yet can reach the log or replicas.
	MayReplicate
	// Quick marks a command that is as quick as a Fast one, though Redis does not call it so.
	// Neither kind is timed on its own.
	Quick
	// WritingScript marks the call of a script that declares flags, but not no-writes.
	WritingScript
)

// Has reports whether the command has any of the flags.
func (s *Spec) Has(flags Flags) bool { return s.Flags&flags != 0 }

// MayWrite reports whether the command can change data, or reach the log or replicas in another way.
func (s *Spec) MayWrite() bool { return s.Has(Write | MayReplicate) }

// Accepts reports whether the arity allows that many arguments.
func (s *Spec) Accepts(args int) bool { return args == s.Arity || s.Arity < 0 && args >= -s.Arity }

// InGroup sets the group of specs and of their subcommands, and returns them.
func InGroup(group string, specs []*Spec) []*Spec {
	for _, s := range specs {
		s.Group = group
		InGroup(group, s.Subcommands)
	}
	return specs
}
