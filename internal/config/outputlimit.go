package config

import (
	"fmt"
	"strconv"
	"strings"
)

// redisError is an error in Redis's exact words, which break Go's rules for capitals and full stops.
type redisError string

func (e redisError) Error() string { return string(e) }

func outputLimits() value {
	return value{placeholder: "CLASS HARD SOFT SECONDS...", get: formatOutputLimits, set: setOutputLimits}
}

func formatOutputLimits(c *Config) string {
	format := func(class string, l OutputLimit) string {
		return fmt.Sprintf("%s %d %d %d", class, l.HardBytes, l.SoftBytes, l.SoftSec)
	}
	limits := &c.OutputLimits
	return format("normal", limits.Normal) + " " + format("slave", limits.Replica) + " " + format("pubsub", limits.PubSub)
}

// setOutputLimits leaves alone the classes that text does not name.
func setOutputLimits(c *Config, text string) error {
	fields := strings.Fields(text)
	if len(fields)%4 != 0 {
		return redisError("Wrong number of arguments in buffer limit configuration.")
	}
	limits := c.OutputLimits
	classes := map[string]*OutputLimit{"normal": &limits.Normal, "replica": &limits.Replica, "slave": &limits.Replica, "pubsub": &limits.PubSub}
	for ; len(fields) > 0; fields = fields[4:] {
		limit := classes[lowerASCII(fields[0])]
		if limit == nil {
			return redisError("Invalid client class specified in buffer limit configuration.")
		}
		hard, okHard := parseSize(fields[1])
		soft, okSoft := parseSize(fields[2])
		seconds, err := strconv.ParseInt(fields[3], 10, 32)
		if !okHard || !okSoft || err != nil || seconds < 0 {
			return redisError("Error in hard, soft or soft_seconds setting in buffer limit configuration.")
		}
		*limit = OutputLimit{HardBytes: hard, SoftBytes: soft, SoftSec: int(seconds)}
	}
	c.OutputLimits = limits
	return nil
}
