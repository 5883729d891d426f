package acl

import (
	"slices"
	"strconv"
	"strings"

	"miniredis/internal/base/num"
	"miniredis/internal/core/client"
	"miniredis/internal/core/command"
	"miniredis/internal/data/store"
)

const errDatabaseID fault = "The provided database ID is out of range"

// databases are those that a selector may use, by Valkey's rules. The zero value is all of them.
type databases struct {
	limited bool
	numbers []int // sorted, and never modified
}

// parseDatabases reads what follows "db=". A number need not exist on this server.
func parseDatabases(list string) (databases, error) {
	d := databases{limited: true}
	for text := range strings.SplitSeq(list, ",") {
		n, err := strconv.Atoi(text)
		if err != nil {
			return d, errRuleSyntax
		}
		if n < 0 || n != int(int32(n)) {
			return d, errDatabaseID
		}
		if d.numbers, err = appendBounded(d.numbers, n); err != nil {
			return d, err
		}
	}
	slices.Sort(d.numbers)
	d.numbers = slices.Compact(d.numbers)
	return d, nil
}

// String returns the value of ACL GETUSER's field.
func (d databases) String() string {
	switch {
	case !d.limited:
		return "alldbs"
	case len(d.numbers) == 0:
		return ""
	}
	texts := make([]string, len(d.numbers))
	for i, n := range d.numbers {
		texts[i] = strconv.Itoa(n)
	}
	return "db=" + strings.Join(texts, ",")
}

// rules leaves alldbs unsaid, since Redis would refuse the file.
func (d databases) rules() []string {
	switch {
	case !d.limited:
		return nil
	case len(d.numbers) == 0:
		return []string{"resetdbs"}
	}
	return []string{d.String()}
}

func (d databases) has(number int) bool {
	_, found := slices.BinarySearch(d.numbers, number)
	return found
}

// check judges the databases that a call names and, if it uses that, the selected one.
func (d databases) check(spec *command.Spec, args [][]byte, selected *store.DB, usesSelected bool) denial {
	count := len(selected.Store().DBs())
	for _, arg := range databaseArgs(spec, args) {
		// With a number that is not valid, the command fails by itself.
		if n, ok := num.ParseInt(arg); ok && n >= 0 && n < int64(count) && !d.has(int(n)) {
			return denial{databaseDenied, arg}
		}
	}
	allowed := !usesSelected || d.has(selected.Index())
	if spec.Name == "flushall" {
		allowed = len(d.numbers) >= count && d.numbers[count-1] == count-1
	}
	if !allowed {
		return denial{reason: databaseDenied}
	}
	return denial{}
}

// databaseArgs returns the arguments that may be numbers of this server's databases.
func databaseArgs(spec *command.Spec, args [][]byte) [][]byte {
	switch spec.Name {
	case "select", "swapdb":
		return args[1:]
	case "move":
		return args[2:]
	case "copy":
		return args[3:] // no other option is a number
	}
	return nil
}

// usesSelectedDB reports whether a command reads or changes the client's database.
func usesSelectedDB(spec *command.Spec) bool {
	hasKeys := false
	for i := range spec.Keys {
		hasKeys = hasKeys || spec.Keys[i].Use&command.NotKey == 0
	}
	return spec.Name != "swapdb" && (hasKeys || CategoriesOf(spec)&(Keyspace|Read|Write) != 0)
}

// selectedFor returns the database in which a call will run, which for a queued one depends on the SELECTs before it.
func selectedFor(c *command.Call) *store.DB {
	if c.Client.Mode&client.InMulti != 0 && !c.Nested {
		return c.Client.QueuedDB
	}
	return c.DB
}
