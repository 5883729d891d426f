package oracle

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
)

// command is a generated command and the way to compare its replies.
type command struct {
	args  []string
	mode  string
	place string
}

type generator struct {
	random   *rand.Rand
	ttlCount int64

	// The line being generated.
	pools     map[string][]word
	labels    map[string]string
	lastCount int
}

func newGenerator(seed uint64) *generator {
	return &generator{random: rand.New(rand.NewPCG(seed, 0))}
}

// Commands returns the first two words of a large sample of the grammar's undamaged commands.
func (g *Grammar) Commands() [][]string {
	var names [][]string
	generator := newGenerator(1)
	for _, f := range g.forms {
		for range 200 {
			for _, c := range generator.expand(f) {
				names = append(names, c.args[:min(2, len(c.args))])
			}
		}
	}
	return names
}

// Lines returns a function that draws the commands of one random line at each call.
func (g *Grammar) Lines(seed uint64) func() [][]string {
	generator := newGenerator(seed)
	return func() (commands [][]string) {
		for _, c := range generator.line(g) {
			commands = append(commands, c.args)
		}
		return commands
	}
}

// line draws the commands of one line of the grammar, and sometimes damages them.
func (g *generator) line(grammar *Grammar) []command {
	f := pick(g.random, grammar.forms)
	commands := g.expand(f)
	if len(commands) == 1 && !f.commands[0].intact && g.random.IntN(6) == 0 {
		commands[0].args = g.damage(commands[0].args)
	}
	if g.random.IntN(10) == 0 {
		commands[0].args[0] = strings.ToLower(commands[0].args[0])
	}
	return commands
}

func (g *generator) expand(f form) []command {
	g.pools, g.labels, g.lastCount = f.pools, map[string]string{}, 0
	commands := make([]command, len(f.commands))
	for i, c := range f.commands {
		commands[i] = command{g.appendParts(nil, c.parts), c.mode, f.place}
	}
	return commands
}

func (g *generator) appendParts(args []string, parts []part) []string {
	for _, p := range parts {
		count := p.least + g.random.IntN(p.most-p.least+1)
		if p.sameCount {
			count = g.lastCount
		}
		if p.counted {
			g.lastCount = count
			args = append(args, strconv.Itoa(count))
		}
		for range count {
			if p.choices != nil {
				args = g.appendParts(args, pick(g.random, p.choices))
			} else {
				args = append(args, g.word(p.word))
			}
		}
	}
	return args
}

func (g *generator) word(w word) string {
	var text strings.Builder
	for _, p := range w {
		value, bound := g.labels[p.label]
		if !bound {
			value = g.draw(p)
		}
		if p.label != "" {
			g.labels[p.label] = value
		}
		text.WriteString(value)
	}
	return text.String()
}

func (g *generator) draw(p piece) string {
	switch {
	case p.pool == "":
		return p.text
	case p.isRange:
		return strconv.FormatInt(p.low+g.random.Int64N(p.high-p.low+1), 10)
	case g.pools[p.pool] == nil:
		return deadlinePools[p.pool](g)
	}
	return g.word(pick(g.random, g.pools[p.pool]))
}

// damage makes one change after the command's name.
func (g *generator) damage(args []string) []string {
	junk := g.draw(piece{pool: "junk"})
	if len(args) == 1 {
		return append(args, junk)
	}
	at := 1 + g.random.IntN(len(args)-1)
	switch g.random.IntN(5) {
	case 0:
		return args[:at]
	case 1:
		return slices.Delete(args, at, at+1)
	case 2:
		return slices.Insert(args, at, junk)
	case 3:
		return append(args, junk)
	}
	args[at] = junk
	return args
}
