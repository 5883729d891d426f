package oracle

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"miniredis/test/harness"
)

// difference is a case in which miniredis knowingly departs from Redis 8.8.
// One without a rule is kept out of the grammars. In every rule, args[0] is in upper case.
type difference struct {
	name string
	// rewrite changes a command in place into the one that means the same to Redis.
	rewrite func(args []string)
	// excuses reports whether this difference explains two unequal scalars in the replies.
	excuses func(args []string, ours, redis harness.Reply) bool
	// accepts reports whether this difference explains our reply to a read that Redis refuses with that error.
	accepts func(args []string, ours harness.Reply, refusal string) bool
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
	{name: "scan-cursor", accepts: looseCursor},
	{name: "bit-range-unchecked", accepts: uncheckedBitRange},
	{name: "lrem-count", rewrite: raiseLeastCount},
	{name: "subscribe-oom"},
	{name: "wait-category"},
	{name: "atomic-slot-migration"},
	{name: "cluster-commands"},
	{name: "cluster-safety"},
	{name: "double-digits", excuses: longerDouble},
	{name: "lset-index", rewrite: narrowIndex},
	{name: "label-nul", rewrite: spaceForNUL},
	{name: "no-modules"},
	{name: "dump-version"},
	{name: "pause-function"},
	{name: "tracking-own-flush"},
	{name: "bitfield-extremes"},
	{name: "zrangestore-zero", excuses: otherZero},
	{name: "timeout-range"},
	{name: "multi-oom"},
	{name: "acl-newer"},
	{name: "acl-redacted"},
	{name: "acl-exec"},
	{name: "acl-last-store"},
	{name: "acl-requirepass"},
	{name: "sort-bytes"},
	{name: "sort-weights"},
	{name: "sort-limits"},
	{name: "tracking-swapdb"},
	{name: "tracking-limits"},
	{name: "hotkeys-counting"},
	{name: "hll-corrupt"},
	{name: "geo-last-digits"},
	{name: "stream-blocks"},
	{name: "stream-watch"},
	{name: "stream-ids"},
	{name: "stream-dump"},
	{name: "lua-tables"},
	{name: "lua-syntax"},
	{name: "lua-arithmetic"},
	{name: "lua-limits"},
	{name: "lua-unbuilt"},
	{name: "object-encoding"},
	{name: "replication-commands"},
	{name: "replication-halt"},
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

// otherZero accepts either sign, since a negative weight may have turned the stored zero over.
func otherZero(args []string, ours, redis harness.Reply) bool {
	return hasScores(args[0]) && ours.Type == redis.Type && (ours.Text == "-0" && redis.Text == "0" || ours.Text == "0" && redis.Text == "-0")
}

func looseCursor(args []string, _ harness.Reply, refusal string) bool {
	return refusal == "ERR invalid cursor" && strings.HasSuffix(args[0], "SCAN") &&
		slices.ContainsFunc(args[1:min(3, len(args))], cursorOfRelease.MatchString)
}

var cursorOfRelease = regexp.MustCompile(`^(-\d+)?(\x00|$)`)

func uncheckedBitRange(args []string, ours harness.Reply, refusal string) bool {
	isEmpty := ours.Text == "0" || ours.Text == "-1"
	return (args[0] == "BITCOUNT" || args[0] == "BITPOS") && isEmpty && (refusal == notAnInteger || refusal == "ERR syntax error")
}

func longerDouble(args []string, ours, redis harness.Reply) bool {
	// RESP2 sends doubles as bulk strings, so there only the command tells.
	if ours.Type != ',' && (ours.Type != '$' || !hasScores(args[0]) && !strings.HasPrefix(args[0], "GEO")) {
		return false
	}
	our, ourErr := strconv.ParseFloat(ours.Text, 64)
	their, theirErr := strconv.ParseFloat(redis.Text, 64)
	isLonger := len(significantDigits(redis.Text)) >= 16 || args[0] == "ZSCAN"
	return ourErr == nil && theirErr == nil && our == their && isLonger &&
		significantDigits(ours.Text) == significantDigits(strconv.FormatFloat(our, 'e', -1, 64))
}

func significantDigits(number string) string {
	mantissa, _, _ := strings.Cut(number, "e")
	return strings.Trim(strings.ReplaceAll(mantissa, ".", ""), "-0")
}

func hasScores(command string) bool {
	return strings.HasPrefix(command, "Z") || strings.HasPrefix(command, "BZ") || command == "EXEC"
}

func narrowIndex(args []string) {
	if args[0] != "LSET" || len(args) < 3 {
		return
	}
	index, err := strconv.ParseInt(args[2], 10, 64)
	if err == nil && index != int64(int32(index)) {
		args[2] = strconv.Itoa(math.MaxInt32)
	}
}

func raiseLeastCount(args []string) {
	if args[0] == "LREM" && len(args) > 2 && args[2] == "-9223372036854775808" {
		args[2] = "-9223372036854775807"
	}
}

func spaceForNUL(args []string) {
	last := len(args) - 1
	isLabel := last == 2 && strings.EqualFold(args[1], "SETNAME") || last == 3 && strings.EqualFold(args[1], "SETINFO")
	if args[0] == "CLIENT" && isLabel {
		args[last] = strings.ReplaceAll(args[last], "\x00", " ")
	}
}
