package soak

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"miniredis/test/harness"
)

// blockingTime is how long a client may stay blocked, since another may have taken what it waits for.
const blockingTime = 15 * time.Millisecond

var errDropped = errors.New("the server had cause to close the connection")

// users may not change the server or empty it, which is for the round to do. LCS takes too long on huge strings.
var users = map[string]string{
	"writer":     "~* &* +@all -@admin -flushall -flushdb -swapdb -lcs",
	"restricted": "~k* ~big:* ~queue* %R~* +@all -@admin -@dangerous -@sortedset -lcs",
	"reader":     "~* &* +@all -@admin -lcs -pfcount", // PFCOUNT writes its result into the string, on a replica too
}

func addUsers(addr string) error {
	c, err := harness.Dial("tcp", addr)
	if err != nil {
		return err
	}
	for name, rules := range users {
		_, refusal := c.Must(strings.Fields("ACL SETUSER " + name + " on nopass " + rules)...)
		err = errors.Join(err, refusal)
	}
	return errors.Join(err, c.Close())
}

// connection follows a node through its restarts. A late reply, or a close without cause, is an error.
type connection struct {
	node *node
	user string // empty for the default user, who never blocks

	client  *harness.Client
	id      string
	aliveAt time.Time   // a moment before the last reply
	helper  *connection // unblocks this one
}

func (c *connection) do(args ...string) (harness.Reply, error) {
	begun := time.Now()
	reply, err := c.exchange(args)
	if err == nil {
		c.aliveAt = begun
		return reply, nil
	}
	c.close()
	if errors.Is(err, errDown) || harness.IsClosed(err) && c.node.mayHaveDropped(c.aliveAt) {
		return reply, errDropped
	}
	return reply, fmt.Errorf("%.200s on the %s: %w", strings.Join(args, " "), c.node.name, err)
}

func (c *connection) exchange(args []string) (harness.Reply, error) {
	if c.client == nil {
		if err := c.open(); err != nil {
			return harness.Reply{}, err
		}
	}
	if err := c.client.Send(args...); err != nil {
		return harness.Reply{}, err
	}
	for deadline := time.Now().Add(harness.Patience); c.user != "" && c.client.ExpectSilence(blockingTime) == nil; {
		if time.Now().After(deadline) {
			return harness.Reply{}, fmt.Errorf("no reply in %s", harness.Patience)
		}
		if err := c.unblock(); err != nil {
			return harness.Reply{}, err
		}
	}
	return c.client.Receive()
}

func (c *connection) open() (err error) {
	c.aliveAt = time.Now()
	if c.client, err = c.node.dial(); err != nil || c.user == "" {
		return err
	}
	if _, err := c.client.Must("AUTH", c.user, "any"); err != nil {
		return err
	}
	id, err := c.client.Must("CLIENT", "ID")
	c.id, c.helper = id.Text, &connection{node: c.node}
	return err
}

// unblock ends a blocking command. It does nothing for a write that the server holds back.
func (c *connection) unblock() error {
	reply, err := c.helper.do("CLIENT", "UNBLOCK", c.id)
	if reply.Text == "1" {
		c.node.r.record.add(blocked)
	}
	if errors.Is(err, errDropped) {
		return nil
	}
	return err
}

func (c *connection) close() {
	if c.client != nil {
		_ = c.client.Close() // it may be broken already
		c.client = nil
	}
	if c.helper != nil {
		c.helper.close()
	}
}
