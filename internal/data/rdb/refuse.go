package rdb

import "fmt"

// The types of Redis that the store lacks, as messages name them.
const (
	Array     = "an array"
	VectorSet = "a vector set"
)

const (
	previewFunction = "a function in the format of the release candidates of Redis 7.0"
	// The keys of such slots are only a part of them.
	slotImport = "a snapshot taken while Valkey was importing cluster slots"
)

// What a module saves is a run of items, each after one of these.
const (
	moduleEnd = iota
	moduleSigned
	moduleUnsigned
	moduleFloat
	moduleDouble
	moduleString
)

// The kinds of element in an array.
const (
	arrayString = iota
	arrayInteger
	arrayDouble
	arrayShortString
)

// Skippable returns the refusal of content that the operator can have skipped.
func Skippable(what string) error {
	return fmt.Errorf("%s is %w; skip-unsupported-keys yes would leave it out", what, ErrUnsupported)
}

// SkippableType names the type of a payload's value if that is one to skip, and otherwise returns "".
func SkippableType(payload []byte) string {
	if len(payload) == 0 || payload[0] != codeArray && payload[0] != codeModule {
		return ""
	}
	switch body, format, err := PayloadBody(payload); {
	case err != nil || len(body) == 0:
	case body[0] == codeModule:
		return (&decoder{window: body[1:]}).moduleType()
	case format.Dialect == Redis:
		return Array
	}
	return ""
}

// SkippableStart is SkippableType for the start of a payload, whose checksum and version are not at hand.
func SkippableStart(start []byte) string {
	switch {
	case len(start) == 0:
	case start[0] == codeModule:
		return (&decoder{window: start[1:]}).moduleType()
	case start[0] == codeArray:
		return Array
	}
	return ""
}

// leaveOut refuses content that can be read past, unless it is to be skipped. That of a payload never is.
func (d *decoder) leaveOut(what string) {
	switch {
	case d.source == nil:
		d.lack(what)
	case d.skipped == nil:
		d.fail(Skippable(what))
	case d.ok():
		d.skipped(what)
	}
}

// moduleType reads an identifier, which is nine characters of six bits and then ten bits of version.
func (d *decoder) moduleType() string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
	id := d.length()
	var name [9]byte
	for i := range name {
		name[i] = alphabet[id>>(58-6*i)&63]
	}
	if string(name[:]) == "vectorset" {
		return VectorSet
	}
	return fmt.Sprintf("data of the module type %q", name[:])
}

func refuseModulePreview(d *decoder) { d.lack(d.moduleType()) }

func skipModuleValue(d *decoder) {
	d.leaveOut(d.moduleType())
	d.skipModuleItems()
}

// skipModuleAux passes over zeros without a word: they are a module's counts of what it does not hold.
func (d *decoder) skipModuleAux() {
	what := d.moduleType()
	_, _ = d.length(), d.length() // an item that says whether it precedes the keys
	if onlyZeros := d.skipModuleItems(); !onlyZeros {
		d.leaveOut(what)
	}
}

func (d *decoder) skipModuleItems() (onlyZeros bool) {
	for onlyZeros = true; d.ok(); d.spend(elementBytes) {
		zero := false
		switch kind := d.length(); kind {
		case moduleEnd:
			return onlyZeros
		case moduleSigned, moduleUnsigned:
			zero = d.length() == 0
		case moduleFloat:
			d.fixed(4)
		case moduleDouble:
			d.fixed(8)
		case moduleString:
			d.skipString()
		default:
			d.fail(fmt.Errorf("the kind of item %d in a module's data is unknown", kind))
		}
		onlyZeros = onlyZeros && zero
	}
	return false
}

// keyMetadata is what modules have attached to the key that follows it.
const keyMetadata = "a module's metadata on a key"

func (d *decoder) skipKeyMetadata() {
	const classBytes = 4
	for classes := d.length(); classes > 0 && d.ok(); classes-- {
		d.fixed(classBytes)
		d.skipModuleItems()
	}
}

func skipArray(d *decoder) {
	d.leaveOut(Array)
	count := d.length()
	if hasCursor := d.length(); hasCursor != 0 {
		d.length()
	}
	for ; count > 0 && d.ok(); count-- {
		d.length() // the index
		switch kind := d.length(); kind {
		case arrayString, arrayShortString:
			d.skipString()
		case arrayInteger, arrayDouble:
			d.fixed(8)
		default:
			d.fail(fmt.Errorf("the kind of element %d in an array is unknown", kind))
		}
		d.spend(elementBytes)
	}
}

func (d *decoder) skipString() { d.text = d.appendValue(d.text[:0], false) }

func (d *decoder) unknownCode(code byte) error {
	if code >= firstOpcode {
		return fmt.Errorf("the opcode %d is %w in the format %v", code, ErrUnknown, d.format)
	}
	return fmt.Errorf("the type of value %d is %w in the format %v", code, ErrUnknown, d.format)
}
