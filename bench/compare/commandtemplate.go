package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"

	"miniredis/proto"
)

// maxMembers bounds a value of a data set.
const maxMembers = 1 << 18

// scoreStep is the distance between two scores, in millionths.
const scoreStep = 1_370_000

// noise is what strings are cut from: hardly compressible, with half of its bits set.
var noise = func() []byte {
	b := make([]byte, 2*maxMembers)
	_, _ = rand.NewChaCha8([32]byte{}).Read(b) // It cannot fail.
	return b
}()

// subject is what one request is about.
type subject struct {
	data          *dataSet
	key, member   int
	serial, visit int
	dump          []byte
}

// number identifies a member. Neighbouring keys have half of their members in common.
func (s subject) number(ahead int) int { return s.member + ahead + s.key%2*s.data.members/2 }

// scatter maps a number to another that looks random.
func scatter(n int) uint64 {
	x := uint64(n+1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>32) * 0x9e3779b97f4a7c15
	return x ^ x>>29
}

func appendInt(dst []byte, n int) []byte { return strconv.AppendInt(dst, int64(n), 10) }

func (d *dataSet) appendKey(dst []byte, n int) []byte {
	return appendInt(append(dst, "key:"...), 1e7+n%d.keys)
}

// appendFixed appends n millionths.
func appendFixed(dst []byte, n int) []byte {
	dst = appendInt(dst, n/1e6)
	point := len(dst)
	dst = appendInt(dst, 1e6+n%1e6)
	dst[point] = '.'
	return dst
}

func (s subject) appendDegrees(dst []byte, origin int, random uint64) []byte {
	side := 1e4 * math.Sqrt(float64(s.data.members))
	return appendFixed(dst, origin*1e6+int(random%uint64(side)))
}

func (s subject) appendNoise(dst []byte, seed int) []byte {
	return append(dst, noise[scatter(seed)%maxMembers:][:s.data.members]...)
}

// placeholder appends its text for the key or member that lies ahead of the subject's by so many.
type placeholder func(dst []byte, s subject, ahead int) []byte

var placeholders = map[string]placeholder{
	"k": func(dst []byte, s subject, ahead int) []byte { return s.data.appendKey(dst, s.key+ahead) },
	"m": func(dst []byte, s subject, ahead int) []byte {
		return appendInt(append(dst, "member:"...), 1e6+s.number(ahead))
	},
	"v": func(dst []byte, s subject, _ int) []byte {
		return strconv.AppendUint(dst, scatter(s.serial*maxMembers+s.member)|1<<63, 16)
	},
	"text": func(dst []byte, s subject, _ int) []byte {
		for _, c := range s.appendNoise(nil, s.key) {
			dst = append(dst, 'a'+c%16)
		}
		return dst
	},
	"random": func(dst []byte, s subject, _ int) []byte {
		return appendFixed(dst, int(scatter(s.serial)%uint64(s.data.members*scoreStep)))
	},
	"n":     func(dst []byte, s subject, ahead int) []byte { return appendInt(dst, s.member+ahead) },
	"int":   func(dst []byte, s subject, ahead int) []byte { return appendInt(dst, 1000+7*s.number(ahead)) },
	"score": func(dst []byte, s subject, ahead int) []byte { return appendFixed(dst, (s.member+ahead+1)*scoreStep) },
	"lon": func(dst []byte, s subject, ahead int) []byte {
		return s.appendDegrees(dst, 11, scatter(s.member+ahead))
	},
	"lat": func(dst []byte, s subject, ahead int) []byte {
		return s.appendDegrees(dst, 48, scatter(^(s.member + ahead)))
	},
	"bit":    func(dst []byte, s subject, ahead int) []byte { return appendInt(dst, 8*(s.member+ahead)) },
	"size":   func(dst []byte, s subject, _ int) []byte { return appendInt(dst, s.data.members) },
	"serial": func(dst []byte, s subject, _ int) []byte { return appendInt(dst, 1e6+s.serial) },
	"visit":  func(dst []byte, s subject, ahead int) []byte { return appendInt(dst, s.visit+ahead) },
	"bytes":  func(dst []byte, s subject, _ int) []byte { return s.appendNoise(dst, ^s.serial) },
	"own":    func(dst []byte, s subject, _ int) []byte { return s.appendNoise(dst, s.key) },
	"dump":   func(dst []byte, s subject, _ int) []byte { return append(dst, s.dump...) },
}

// piece is a part of an argument: a text, and perhaps a placeholder after it.
type piece struct {
	text   string
	expand placeholder
	ahead  int
}

// template is a command with placeholders.
type template struct {
	args     [][]piece
	repeated [][]piece // after args, for each member
}

var piecePattern = regexp.MustCompile(`([^{]*)(?:\{([^+}]*)(?:\+(\d{1,4}))?\}?)?`)

func parseTemplate(text string) (t template, err error) {
	once, repeated, _ := strings.Cut(text, "<")
	t.args, err = parseArguments(once)
	if err == nil {
		t.repeated, err = parseArguments(strings.TrimSuffix(repeated, ">"))
	}
	return t, err
}

func parseArguments(text string) (args [][]piece, err error) {
	for _, word := range strings.Fields(text) {
		var arg []piece
		for _, match := range piecePattern.FindAllStringSubmatch(word, -1) {
			p := piece{text: match[1], expand: placeholders[match[2]]}
			if p.expand == nil && match[0] != p.text {
				return nil, fmt.Errorf("unknown placeholder in %q", word)
			}
			p.ahead, _ = strconv.Atoi(match[3]) // 0 if absent
			arg = append(arg, p)
		}
		args = append(args, arg)
	}
	return args, nil
}

// encoder collects requests.
type encoder struct {
	proto.Writer
	scratch []byte
}

// request adds a request, whose repeated arguments are about the given members.
func (e *encoder) request(t template, s subject, members []int) {
	e.Array(len(t.args) + len(t.repeated)*len(members))
	e.arguments(t.args, s)
	if len(t.repeated) == 0 {
		return
	}
	for _, s.member = range members {
		e.arguments(t.repeated, s)
	}
}

// fill adds the requests that build a key, and returns their number.
func (e *encoder) fill(data *dataSet, key int, members []int) (count int) {
	if data.copies && key >= 2 {
		e.CommandBytes([]byte("COPY"), data.appendKey(nil, key%2), data.appendKey(nil, key))
		return 1
	}
	for _, f := range data.fills {
		requests := 1
		if f.perMember {
			requests = data.members
		}
		for member := range requests {
			e.request(f.template, subject{data: data, key: key, member: member, serial: ^key}, members)
		}
		count += requests
	}
	return count
}

func (e *encoder) arguments(args [][]piece, s subject) {
	for _, arg := range args {
		e.scratch = e.scratch[:0]
		for _, p := range arg {
			e.scratch = append(e.scratch, p.text...)
			if p.expand != nil {
				e.scratch = p.expand(e.scratch, s, p.ahead)
			}
		}
		e.Bulk(e.scratch)
	}
}
