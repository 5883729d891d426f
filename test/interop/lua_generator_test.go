package interop

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
)

const (
	// luaPreamble takes what the driver passes, and declares the variables of the rules. It is one line.
	// Its functions use no fuel, since sorts differ in how often they compare.
	luaPreamble = "local show, try, tick, roughly, meta = ... " +
		"local a, b, c, s, r, t, u, h, m, x, y, z = 1, 2, -3.5, 'hello world', '12', {1, 2, 3}, {}, {}, {}, 5, 'y' " +
		"local f, g = function(...) return ... end, function(v) return v, 2 end " +
		"local function descending(i, j) return i > j end " +
		"local o, p = setmetatable({}, meta), setmetatable({}, meta)\n"

	spacesPerLineBreak = 20
)

var (
	ruleReference = regexp.MustCompile(`<[a-zA-Z]+>`)
	luaToken      = regexp.MustCompile(`(?s)'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|\w+|\.+|[=~<>]=|\S`)
	repeatedBlock = regexp.MustCompile(`\bdo\b|\brepeat\b|\bfunction\b[\w\s.:]*\([\w\s.,]*\)`)

	strayTokens = strings.Fields(`and break do else elseif end false for function goto if in local nil not or repeat return then
		true until while + - * / % # == ~= <= < = ( ) { } [ ] ; : :: , . .. ... x 1 1.2.3 0x 1e 3x 'a' '\300' [[ ]] [=[ [= --[[ -- // != &`)
)

const strayBytes = "\x01\t\n\v\f\r \"'\\[]=-.~@$?`_e0\x7f\x80\xff"

// luaRules holds the alternatives of each rule in testdata/lua/rules.txt.
type luaRules map[string][]string

func parseLuaRules(text string) (luaRules, error) {
	rules, name := luaRules{}, ""
	for line := range strings.Lines(text) {
		if strings.HasPrefix(line, " ") {
			rules[name] = append(rules[name], strings.Split(strings.TrimSpace(line), " | ")...)
		} else if !strings.HasPrefix(line, "#") {
			name = strings.TrimSuffix(line, ":\n")
		}
	}
	rules["SP"], rules["LF"], rules["CR"], rules["NONE"] = []string{" "}, []string{"\n"}, []string{"\r"}, []string{""}
	for name, alternatives := range rules {
		for _, reference := range ruleReference.FindAllString(strings.Join(alternatives, " "), -1) {
			if rules[strings.Trim(reference, "<>")] == nil {
				return nil, fmt.Errorf("rule %s uses %s, which does not exist", name, reference)
			}
		}
	}
	return rules, nil
}

// phrase is one use of a rule: its texts, with a child between each two.
type phrase struct {
	rule     string
	texts    []string
	children []*phrase
}

// draw expands a rule. Once depth is used up it takes first alternatives, and needs no random.
func (rules luaRules) draw(rule string, random *rand.Rand, depth int) *phrase {
	alternative := rules[rule][0]
	if depth > 0 {
		alternative = rules[rule][random.IntN(len(rules[rule]))]
	}
	if depth > 0 && rule != "SP" {
		alternative = strings.Map(func(r rune) rune {
			if r == ' ' && random.IntN(spacesPerLineBreak) == 0 {
				return '\n'
			}
			return r
		}, alternative)
	}
	p := &phrase{rule: rule, texts: ruleReference.Split(alternative, -1)}
	for _, reference := range ruleReference.FindAllString(alternative, -1) {
		p.children = append(p.children, rules.draw(strings.Trim(reference, "<>"), random, depth-1))
	}
	return p
}

func (p *phrase) String() string {
	text := p.texts[0]
	for i, child := range p.children {
		text += child.String() + p.texts[i+1]
	}
	if p.rule == "fixed" {
		return strings.ReplaceAll(text, "...", "z")
	}
	return text
}

// nested returns the outermost uses of a rule inside p.
func (p *phrase) nested(rule string) (found []*phrase) {
	for _, child := range p.children {
		if child.rule == rule {
			found = append(found, child)
		} else {
			found = append(found, child.nested(rule)...)
		}
	}
	return found
}

// shrink replaces p and its parts with simpler ones, wherever the program still fails afterwards.
func (rules luaRules) shrink(p *phrase, stillFails func() bool) {
	original := *p
	for _, simpler := range append([]*phrase{rules.draw(p.rule, nil, 0)}, p.nested(p.rule)...) {
		*p = *simpler
		if stillFails() {
			break
		}
		*p = original
	}
	for _, child := range p.children {
		rules.shrink(child, stillFails)
	}
}

// damage deletes, swaps or inserts a token or a byte, or cuts the source short.
func damage(source string, random *rand.Rand) string {
	tokens := luaToken.FindAllStringIndex(source, -1)
	i, at := random.IntN(len(tokens)), random.IntN(len(source))
	token, next := tokens[i], tokens[min(i+1, len(tokens)-1)]
	switch random.IntN(7) {
	case 0:
		return source[:token[0]] + source[token[1]:]
	case 1:
		return source[:token[0]] + source[next[0]:next[1]] + " " + source[token[0]:token[1]] + " " + source[next[1]:]
	case 2:
		return source[:token[0]] + strayTokens[random.IntN(len(strayTokens))] + " " + source[token[0]:]
	case 3:
		return source[:at] + source[at+1:]
	case 4:
		swapped := []byte(source)
		slices.Reverse(swapped[at:min(at+2, len(source))])
		return string(swapped)
	case 5:
		return string(slices.Insert([]byte(source), at, strayBytes[random.IntN(len(strayBytes))]))
	}
	return source[:at]
}

// completeProgram makes every loop and function use fuel. That comes last, so that damage cannot undo it.
func completeProgram(source string) string {
	return luaPreamble + repeatedBlock.ReplaceAllString(source, "$0 tick();")
}
