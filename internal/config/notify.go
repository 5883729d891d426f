package config

import "strings"

// eventLetters are the letters of notify-keyspace-events, in the order that Redis prints them.
const (
	eventLetters = "g$lshzxetdanocKEm"
	allEvents    = "g$lshzxetda" // what A stands for
)

var notifySettings = []setting{
	{name: "notify-keyspace-events", access: atRunTime,
		help:  "which changes to publish: K or E for the channels, and letters for the classes of event (A for most)",
		value: newValue("LETTERS", func(c *Config) *string { return &c.NotifyEvents }, parseEvents, formatEvents)},
}

func parseEvents(given string) (string, error) {
	given = strings.ReplaceAll(given, "A", allEvents)
	if strings.Trim(given, eventLetters) != "" {
		return "", redisError("Invalid event class character. Use 'Ag$lshzxeKEtmdnocaSTIV'.")
	}
	return strings.Map(func(letter rune) rune {
		if strings.ContainsRune(given, letter) {
			return letter
		}
		return -1
	}, eventLetters), nil
}

func formatEvents(letters string) string { return strings.Replace(letters, allEvents, "A", 1) }
