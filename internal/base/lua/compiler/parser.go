package compiler

import (
	"fmt"
	"strings"

	"miniredis/internal/base/lua/value"
)

type parser struct {
	lexer
	chunkName string

	token    token // the next to be taken
	ahead    token // the one after it, if that has been scanned
	lastLine int32 // where the lexer stood when the last one was taken

	depth, parentheses int
	function           *function
	visible            map[string]*variable
	strings            map[string]value.Value
}

func newParser(source, chunkName string) *parser {
	return &parser{
		lexer:     lexer{source: source, line: 1},
		chunkName: chunkName,
		depth:     -1, // the chunk itself is no level
		visible:   map[string]*variable{},
		strings:   map[string]value.Value{},
	}
}

// take moves on by a token, and returns the one that it passed.
func (p *parser) take() token {
	taken := p.token
	p.lastLine = p.line
	p.token, p.ahead = p.second(), token{}
	return taken
}

// second returns the token after the next.
func (p *parser) second() token {
	if p.ahead.symbol == "" {
		p.ahead = p.scan()
	}
	return p.ahead
}

func (p *parser) sees(s symbol) bool { return p.token.symbol == s }

// accept takes the next token if it is s.
func (p *parser) accept(s symbol) bool {
	if !p.sees(s) {
		return false
	}
	p.take()
	return true
}

func (p *parser) expect(s symbol) token {
	if !p.sees(s) {
		p.refuse("'" + string(s) + "' expected")
	}
	return p.take()
}

// expectClosing expects the end of what began on a line.
func (p *parser) expectClosing(closing, opening symbol, line int32) {
	if !p.sees(closing) && line != p.line {
		p.refuse(fmt.Sprintf("'%s' expected (to close '%s' at line %d)", closing, opening, line))
	}
	p.expect(closing)
}

func (p *parser) name() string { return p.intern(p.expect(aName).text).Text() }

// refuse fails at the next token.
func (p *parser) refuse(message string) { p.fail(message + p.token.near()) }

// descend counts a level of nesting, until ascend.
func (p *parser) descend() {
	p.depth++
	p.limitNesting()
}

func (p *parser) ascend() { p.depth-- }

func (p *parser) limitNesting() {
	if p.depth > maxDepth || p.parentheses > maxParentheses {
		p.fail("chunk has too many syntax levels")
	}
}

// intern returns the chunk's one copy of a string, which does not keep the source alive.
func (p *parser) intern(text string) value.Value {
	v, known := p.strings[text]
	if !known {
		text = strings.Clone(text)
		v = value.Literal(text)
		p.strings[text] = v
	}
	return v
}
