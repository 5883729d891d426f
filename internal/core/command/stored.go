package command

import (
	"strconv"

	"miniredis/kv"
)

// maxCopiedReplyBytes is the longest string that is copied to a connection.
const maxCopiedReplyBytes = 512 << 10

// ReplyStored replies with a part of an entry's value. A large one is sent from where it lies.
func (c *Call) ReplyStored(e kv.Entry, part []byte) {
	if len(part) <= maxCopiedReplyBytes || c.Reply != c.Output {
		c.Reply.Bulk(part)
	} else {
		c.replyByReference(e, part)
	}
}

func (c *Call) replyByReference(e kv.Entry, part []byte) {
	header := strconv.AppendInt(append(c.header[:0], '$'), int64(len(part)), 10)
	header = append(header, '\r', '\n')
	c.Reply.Raw(header)
	if c.Reply.Flush() == nil { // a failed write has closed the client
		c.Client.WriteStored(e, part)
	}
	c.Reply.Raw(header[len(header)-2:])
}
