//go:build linux

package miniredis

import (
	"errors"
	"fmt"
	"math"
	"strconv"

	"miniredis/proto"
)

// Reply is a command's reply, as RESP2 has it: a map is a list of its keys and values in turn, and a score is text.
type Reply struct {
	Text  string  // a string, a status such as "OK", or the digits of an integer
	Int   int64   // an integer
	Null  bool    // there is no value, as for GET of a missing key
	Elems []Reply // an array; nil for any other reply
}

// Strings returns the Text of each element.
func (r Reply) Strings() []string {
	texts := make([]string, len(r.Elems))
	for i, elem := range r.Elems {
		texts[i] = elem.Text
	}
	return texts
}

// String returns the reply on one line, for comparing and printing: hello, 3, (nil) or [a [b c]].
func (r Reply) String() string {
	switch {
	case r.Null:
		return "(nil)"
	case r.Elems != nil:
		return fmt.Sprint(r.Elems)
	}
	return r.Text
}

// Do runs a command in database 0 without a client, to seed or inspect the data. It needs no password, has every
// permission, and is exempt from faults. Otherwise it is a command like any other: it wakes blocked clients,
// is logged and replicated, counts in the statistics, and waits for the end of CLIENT PAUSE or a running script.
//
// An error reply, or the first one within an array, is returned as a *proto.ServerError. After Stop or Close the error is ErrStopped.
//
// Calls share no state, so the commands that need a connection get an error: SELECT (use DoIn), MULTI and WATCH
// (use EVAL), SUBSCRIBE, MONITOR, AUTH, HELLO, SHUTDOWN and the like. PUBLISH works. A blocking command
// never waits: with nothing to take, it replies as if it had timed out.
func (s *Server) Do(args ...string) (Reply, error) { return s.DoIn(0, args...) }

// DoIn is Do in another database.
func (s *Server) DoIn(db int, args ...string) (Reply, error) {
	if len(args) == 0 {
		return Reply{}, errors.New("miniredis: Do needs a command")
	}
	request := make([][]byte, len(args))
	for i, arg := range args {
		request[i] = []byte(arg)
	}
	encoded, err := s.current.Load().Do(db, request)
	if err != nil {
		return Reply{}, fmt.Errorf("miniredis: %w", err)
	}
	var reader proto.Reader
	// The server has applied its own limits.
	reader.SetLimits(proto.Limits{MaxBulk: math.MaxInt32, MaxElements: math.MaxInt32, MaxDepth: math.MaxInt32, MaxLine: math.MaxInt32})
	reader.Feed(encoded)
	value, err := reader.Next()
	if err != nil {
		return Reply{}, fmt.Errorf("miniredis: the reply to %q: %w", args[0], err)
	}
	return toReply(value)
}

func toReply(v proto.Value) (r Reply, err error) {
	if err := v.Err(); err != nil {
		return Reply{}, err
	}
	if n, ok := v.Int(); ok {
		return Reply{Text: strconv.FormatInt(n, 10), Int: n}, nil
	}
	elems, ok := v.Elems()
	if !ok {
		text, _ := v.Text()
		return Reply{Text: text, Null: v.IsNull()}, nil
	}
	r.Elems = make([]Reply, len(elems))
	for i, elem := range elems {
		if r.Elems[i], err = toReply(elem); err != nil {
			return Reply{}, err
		}
	}
	return r, nil
}
