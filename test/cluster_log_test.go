package test

import "testing"

// The keys a, b and c are in the slots 15495, 3300 and 7365.
func TestLogOfAPeersNodeIsReplayed(t *testing.T) {
	t.Parallel()
	files := logOf(commandLog(
		"SET a 1", "SET b 1", "TRIMSLOTS RANGES 2 0 5 3300 3301", "cluster flushslot 15495",
		"CLUSTER SYNCSLOTS ESTABLISH SOURCE x NAME y SLOTSRANGE 7365 7365", "SET c 1", "CLUSTER SYNCSLOTS FINISH STATE SUCCESS NAME y",
	))
	for _, mode := range []string{"no", "yes"} {
		c := dial(t, startIn(t, files.write(t), "--appendonly yes --propagation-error-behavior panic --cluster-enabled "+mode))
		c.write("KEYS *\r\n")
		c.expect("*1\r\n" + bulk("c"))
	}
	expectRefusal(t, logOf(commandLog("CLUSTER SYNCSLOTS NEWER")), "--appendonly yes", "SYNCSLOTS")
	expectRefusal(t, logOf(commandLog("CLUSTER RESET")), "--appendonly yes", "'cluster|reset' has no place in a log")
}
