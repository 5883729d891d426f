package config

import "slices"

// Repeated holds a directive that adds up, line by line, where others override.
type Repeated struct {
	Lines []Line
	// Current, if set, gives CONFIG REWRITE the arguments of the lines to write in place of Lines.
	Current func() [][]string
}

// Line is one use of a repeated directive.
type Line struct {
	Args []string
	// Origin says where it stands, for an error: "redis.conf:12" or "--user".
	Origin string
}

// repeated declares a directive that adds up. Like Redis's, it is unknown to CONFIG GET and CONFIG SET.
// check sees each line's arguments, of which there is at least one; its error must not repeat a password.
func repeated(placeholder string, field func(*Config) *Repeated, check func(args []string) error) value {
	return value{
		placeholder: placeholder,
		get:         func(*Config) string { return "" },
		set:         func(*Config, string) error { return nil },
		add: func(c *Config, line Line) error {
			if err := check(line.Args); err != nil {
				return err
			}
			field(c).Lines = append(slices.Clip(field(c).Lines), line)
			return nil
		},
		lines: func(c *Config) (lines [][]string) {
			if current := field(c).Current; current != nil {
				return current()
			}
			for _, line := range field(c).Lines {
				lines = append(lines, line.Args)
			}
			return lines
		},
	}
}
