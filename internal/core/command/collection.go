package command

import "miniredis/internal/data/store"

// A Lookup finds a collection of one type, as hash.Read does.
type Lookup[View any] func(db *store.DB, key []byte) (View, error)

type sized interface{ Len() int }

// Reading returns the handler that looks up the first argument, and leaves the rest to reply.
func Reading[View any](read Lookup[View], reply func(*Call, View)) func(*Call) error {
	return func(c *Call) error {
		view, err := read(c.DB, c.Args[1])
		if err == nil {
			reply(c, view)
		}
		return err
	}
}

// Length returns the handler that counts the elements at the first argument.
func Length[View sized](read Lookup[View]) func(*Call) error {
	return Reading(read, func(c *Call, view View) { c.Reply.Int(int64(view.Len())) })
}

// CountIf calls do for each argument, and counts those for which it returns true.
func CountIf(args [][]byte, do func([]byte) bool) (count int64) {
	for _, arg := range args {
		if do(arg) {
			count++
		}
	}
	return count
}
