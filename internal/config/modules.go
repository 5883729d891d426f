package config

import (
	"path/filepath"
	"slices"
	"strings"
)

const loadModuleName = "loadmodule"

// The stock file of Redis's full distribution loads these. They only add types, whose commands and keys get errors
// here, so they are safe to skip. Any other module may guard something, such as logins, and is refused.
var (
	bundledModules = []string{"redisbloom.so", "redisearch.so", "rejson.so", "redistimeseries.so"}
	modulePrefixes = []string{"bf-", "cf-", "search-", "ts-"}
)

// bundled returns the name under which to log a directive that loads or tunes a bundled module, and "" for any other.
func bundled(d Directive) string {
	if d.Name == loadModuleName && len(d.Args) > 0 && slices.Contains(bundledModules, filepath.Base(d.Args[0])) {
		return loadModuleName + ":" + filepath.Base(d.Args[0])
	}
	return moduleFamily(d.Name)
}

// moduleFamily returns a pattern such as "search-*" for a setting of a bundled module, and "" for any other name.
func moduleFamily(name string) string {
	for _, prefix := range modulePrefixes {
		// ts-port is a slip for tls-port, which must not pass unseen.
		if rest, found := strings.CutPrefix(name, prefix); found && lookup("tls-"+rest) == nil {
			return prefix + "*"
		}
	}
	return ""
}
