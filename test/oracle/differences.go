package oracle

import (
	"slices"
	"strconv"
	"strings"

	"miniredis/test/harness"
)

// difference is a case in which miniredis knowingly departs from Redis 7.0.15.
// One without a rule is kept out of the grammars. In both rules, args[0] is in upper case.
type difference struct {
	name string
	// rewrite changes a command in place into the one that means the same to Redis.
	rewrite func(args []string)
	// excuses reports whether this difference explains two unequal scalars in the replies.
	excuses func(args []string, ours, redis harness.Reply) bool
}

// differences is the one list. It has the same names as the table in docs/compatibility.md.
var differences = []difference{
	{name: "glob-bang", rewrite: negateWithCaret},
	{name: "ttl-rounds-up", excuses: roundedUp},
	{name: "unknown-command", excuses: omitsArguments},
	{name: "set-expire-error", excuses: otherError([]string{"SET"},
		"ERR invalid expire time in 'set' command", notAnInteger)},
	{name: "incr-overflow", excuses: otherError([]string{"INCR", "DECR", "INCRBY", "DECRBY"},
		notAnInteger, "ERR increment or decrement would overflow", "ERR decrement would overflow")},
	{name: "ifeq"},
	{name: "bitfield-extremes"},
	{name: "client-setinfo"},
	{name: "own-push-order"},
	{name: "double-shortest", excuses: shorterDouble},
	{name: "zrank-withscore"},
	{name: "zrangestore-zero", excuses: otherZero},
	{name: "timeout-range"},
	{name: "lpos-rank-range"},
	{name: "multi-oom"},
	{name: "blocked-slowlog"},
	{name: "acl-newer"},
	{name: "acl-texts"},
	{name: "acl-exec"},
	{name: "acl-blocked"},
	{name: "acl-last-store"},
	{name: "acl-requirepass"},
	{name: "sort-bytes"},
	{name: "sort-limits"},
	{name: "tracking-swapdb"},
	{name: "tracking-limits"},
	{name: "tracking-scripts"},
	{name: "hll-corrupt"},
	{name: "geo-last-digits"},
	{name: "stream-newer", excuses: otherUnbalanced},
	{name: "stream-lag"},
	{name: "stream-blocks"},
	{name: "stream-watch"},
	{name: "stream-ids"},
	{name: "stream-dump"},
	{name: "lua-tables"},
	{name: "lua-messages"},
	{name: "lua-arithmetic"},
	{name: "lua-limits"},
	{name: "lua-unbuilt"},
	{name: "lua-newer"},
	{name: "object-encoding"},
	{name: "object-refcount"},
	{name: "replication-commands"},
	{name: "replication-halt"},
	{name: "replication-restart"},
	{name: "replication-wait"},
	{name: "replication-writable"},
}

const notAnInteger = "ERR value is not an integer or out of range"

// IsDifference reports whether the name is in the list of known differences.
func IsDifference(name string) bool {
	return slices.ContainsFunc(differences, func(d difference) bool { return d.name == name })
}

// otherError excuses our error text where Redis gives one of its own, in the named commands.
func otherError(commands []string, ourText string, redisTexts ...string) func([]string, harness.Reply, harness.Reply) bool {
	return func(args []string, ours, redis harness.Reply) bool {
		return (args[0] == "EXEC" || slices.Contains(commands, args[0])) &&
			ours.IsError() && ours.Text == ourText && slices.Contains(redisTexts, redis.Text)
	}
}

func negateWithCaret(args []string) {
	for i := 1; i < len(args); i++ {
		if args[0] == "KEYS" || strings.HasSuffix(args[0], "SCAN") && strings.EqualFold(args[i-1], "MATCH") {
			args[i] = strings.ReplaceAll(args[i], "[!", "[^")
		}
	}
}

func roundedUp(args []string, ours, redis harness.Reply) bool {
	seconds, err := strconv.ParseInt(redis.Text, 10, 64)
	return args[0] == "TTL" && err == nil && seconds >= 0 && ours.Text == strconv.FormatInt(seconds+1, 10)
}

func omitsArguments(_ []string, ours, redis harness.Reply) bool {
	return ours.IsError() && strings.HasPrefix(ours.Text, "ERR unknown command '") &&
		strings.HasPrefix(redis.Text, ours.Text+", with args beginning with:")
}

func shorterDouble(args []string, ours, redis harness.Reply) bool {
	// RESP2 sends doubles as bulk strings, so there only the command tells.
	hasScores := strings.HasPrefix(args[0], "Z") || strings.HasPrefix(args[0], "BZ") || args[0] == "EXEC"
	if ours.Type != ',' && (ours.Type != '$' || !hasScores) {
		return false
	}
	value, err := strconv.ParseFloat(ours.Text, 64)
	return err == nil && redis.Text == strconv.FormatFloat(value, 'g', 17, 64) &&
		(ours.Text == strconv.FormatFloat(value, 'f', 0, 64) || // a large integer is written in full
			significantDigits(ours.Text) == significantDigits(strconv.FormatFloat(value, 'e', -1, 64)))
}

func significantDigits(number string) string {
	mantissa, _, _ := strings.Cut(number, "e")
	return strings.Trim(strings.ReplaceAll(mantissa, ".", ""), "-0")
}

// otherZero accepts either sign, since a negative weight may have turned the stored zero over.
func otherZero(args []string, ours, redis harness.Reply) bool {
	hasScores := strings.HasPrefix(args[0], "Z") || strings.HasPrefix(args[0], "BZ") || args[0] == "EXEC"
	return hasScores && ours.Type == redis.Type && (ours.Text == "-0" && redis.Text == "0" || ours.Text == "0" && redis.Text == "-0")
}

func otherUnbalanced(_ []string, ours, redis harness.Reply) bool {
	return strings.HasPrefix(ours.Text, "ERR Unbalanced 'xread") && strings.HasPrefix(redis.Text, "ERR Unbalanced XREAD")
}
