package kv

// dueQueue is a binary min-heap of segments by their earliest due time.
type dueQueue []*segment

func (q *dueQueue) add(s *segment) {
	s.due.queueIndex = len(*q)
	*q = append(*q, s)
	q.fix(s.due.queueIndex)
}

func (q *dueQueue) remove(i int) {
	last := len(*q) - 1
	q.swap(i, last)
	(*q)[last] = nil
	*q = (*q)[:last]
	if i < last {
		q.fix(i)
	}
}

// fix restores the order after the time of element i changed.
func (q *dueQueue) fix(i int) {
	for ; i > 0 && q.before(i, (i-1)/2); i = (i - 1) / 2 {
		q.swap(i, (i-1)/2)
	}
	for child := 2*i + 1; child < len(*q); i, child = child, 2*child+1 {
		if child+1 < len(*q) && q.before(child+1, child) {
			child++
		}
		if !q.before(child, i) {
			return
		}
		q.swap(i, child)
	}
}

func (q *dueQueue) before(i, j int) bool { return (*q)[i].due.earliestMs < (*q)[j].due.earliestMs }

func (q *dueQueue) swap(i, j int) {
	s := *q
	s[i], s[j] = s[j], s[i]
	s[i].due.queueIndex, s[j].due.queueIndex = i, j
}
