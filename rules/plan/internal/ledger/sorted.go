package ledger

import "slices"

// Deque is a list that is cheap to change near either end, which is where a
// queue's tasks join, move up and leave. The zero value is empty.
type Deque[T any] struct {
	room  []T // items, and the free places before them
	front int
}

// Items returns the list. It is valid until the next change.
func (d *Deque[T]) Items() []T { return d.room[d.front:] }

// Len returns the number of items.
func (d *Deque[T]) Len() int { return len(d.room) - d.front }

// Insert puts item at index i.
func (d *Deque[T]) Insert(i int, item T) {
	nearFront := i < d.Len()/2
	if nearFront && d.front == 0 || !nearFront && len(d.room) == cap(d.room) {
		d.makeRoom()
	}
	if !nearFront {
		d.room = slices.Insert(d.room, d.front+i, item)
		return
	}
	d.front--
	copy(d.room[d.front:], d.room[d.front+1:d.front+1+i])
	d.room[d.front+i] = item
}

func (d *Deque[T]) makeRoom() {
	n := d.Len()
	front := n/16 + 1
	room := make([]T, front+n, front+n+n/4+4)
	copy(room[front:], d.Items())
	d.room, d.front = room, front
}

// Delete removes the item at index i.
func (d *Deque[T]) Delete(i int) {
	if i >= d.Len()/2 {
		d.room = slices.Delete(d.room, d.front+i, d.front+i+1)
		return
	}
	copy(d.room[d.front+1:], d.room[d.front:d.front+i])
	d.DropFirst(1)
}

// DropFirst removes the first n items.
func (d *Deque[T]) DropFirst(n int) {
	clear(d.room[d.front : d.front+n])
	d.front += n
}

// Instants is a sorted multiset. The zero value is empty.
type Instants struct{ list Deque[int64] }

// All returns the instants in order. It is valid until the next change.
func (s *Instants) All() []int64 { return s.list.Items() }

// upTo counts the instants at or before t.
func (s *Instants) upTo(t int64) int {
	all := s.All()
	if n := len(all); n == 0 || all[n-1] <= t {
		return n
	}
	i, _ := slices.BinarySearch(all, t+1)
	return i
}

// Add adds t.
func (s *Instants) Add(t int64) { s.list.Insert(s.upTo(t), t) }

// Remove removes t once, unless it has been forgotten.
func (s *Instants) Remove(t int64) {
	first, found := slices.BinarySearch(s.All(), t)
	if !found {
		return
	}
	if last := s.upTo(t) - 1; s.list.Len()-last < first {
		s.list.Delete(last)
	} else {
		s.list.Delete(first)
	}
}

// replace changes one instant without shifting those far from it.
func (s *Instants) replace(old, t int64) {
	all, i := s.All(), s.upTo(old)-1
	if i < 0 || all[i] != old || t < old {
		s.Remove(old)
		s.Add(t)
		return
	}
	j := s.upTo(t) - 1
	copy(all[i:j], all[i+1:j+1])
	all[j] = t
}

func (s *Instants) forgetUpTo(t int64) { s.list.DropFirst(s.upTo(t)) }
