// Package index has a sorted set whose searches can skip whole ranges of it.
package index

import (
	"iter"
	"math/rand/v2"
)

// Tree is a sorted set of T. It keeps a summary S of each range, such as its
// shortest duration, so that a search need not visit what cannot match. It is a
// treap: a change takes logarithmic time.
//
// An item's place in the order must not change while it is in the tree, and the
// tree must not change during an iteration.
type Tree[T, S any] struct {
	compare func(a, b T) int
	merge   func(a, b S) S
	root    *node[T, S]
	size    int
}

type node[T, S any] struct {
	item        T
	weight      uint32 // random, and no less than that of a child
	left, right *node[T, S]
	own, all    S // the summaries of the item, and of the item with all below it
}

// New returns an empty tree. merge gives the summary of two ranges together.
func New[T, S any](compare func(a, b T) int, merge func(a, b S) S) *Tree[T, S] {
	return &Tree[T, S]{compare: compare, merge: merge}
}

// Len returns the number of items.
func (t *Tree[T, S]) Len() int { return t.size }

// Summary returns that of all items. It is the zero value if there are none.
func (t *Tree[T, S]) Summary() (all S) {
	if t.root != nil {
		all = t.root.all
	}
	return all
}

// Add adds an item that is not in the tree, with its summary.
func (t *Tree[T, S]) Add(item T, summary S) {
	t.root = t.insert(t.root, &node[T, S]{item: item, weight: rand.Uint32(), own: summary, all: summary})
	t.size++
}

// Remove removes an item, if it is there.
func (t *Tree[T, S]) Remove(item T) { t.root = t.remove(t.root, item) }

func (t *Tree[T, S]) insert(n, added *node[T, S]) *node[T, S] {
	switch {
	case n == nil:
		return added
	case added.weight > n.weight:
		added.left, added.right = t.split(n, added.item)
		return t.summarize(added)
	case t.compare(added.item, n.item) < 0:
		n.left = t.insert(n.left, added)
	default:
		n.right = t.insert(n.right, added)
	}
	n.all = t.merge(n.all, added.own)
	return n
}

func (t *Tree[T, S]) remove(n *node[T, S], item T) *node[T, S] {
	if n == nil {
		return nil
	}
	switch order := t.compare(item, n.item); {
	case order < 0:
		n.left = t.remove(n.left, item)
	case order > 0:
		n.right = t.remove(n.right, item)
	default:
		t.size--
		return t.join(n.left, n.right)
	}
	return t.summarize(n)
}

func (t *Tree[T, S]) split(n *node[T, S], at T) (before, after *node[T, S]) {
	if n == nil {
		return nil, nil
	}
	if t.compare(n.item, at) < 0 {
		n.right, after = t.split(n.right, at)
		return t.summarize(n), after
	}
	before, n.left = t.split(n.left, at)
	return before, t.summarize(n)
}

func (t *Tree[T, S]) join(before, after *node[T, S]) *node[T, S] {
	switch {
	case before == nil:
		return after
	case after == nil:
		return before
	case before.weight > after.weight:
		before.right = t.join(before.right, after)
		return t.summarize(before)
	default:
		after.left = t.join(before, after.left)
		return t.summarize(after)
	}
}

func (t *Tree[T, S]) summarize(n *node[T, S]) *node[T, S] {
	n.all = n.own
	if n.left != nil {
		n.all = t.merge(n.left.all, n.all)
	}
	if n.right != nil {
		n.all = t.merge(n.all, n.right.all)
	}
	return n
}

// Query selects items. The zero value selects all, in ascending order.
type Query[T, S any] struct {
	// TooLow and TooHigh, if set, report whether an item lies outside the range.
	TooLow, TooHigh func(T) bool
	// Matches, if set, must hold for an item's summary. It must then also hold for every range with that item.
	Matches    func(S) bool
	Descending bool
}

// Search yields the items that q selects.
func (t *Tree[T, S]) Search(q Query[T, S]) iter.Seq[T] {
	return func(yield func(T) bool) { t.root.search(q, yield) }
}

// All yields every item, in ascending order.
func (t *Tree[T, S]) All() iter.Seq[T] { return t.Search(Query[T, S]{}) }

// First returns the first item that q selects, or the zero value.
func (t *Tree[T, S]) First(q Query[T, S]) (first T) {
	for item := range t.Search(q) {
		return item
	}
	return first
}

func (n *node[T, S]) search(q Query[T, S], yield func(T) bool) (more bool) {
	switch {
	case n == nil:
		return true
	case q.TooLow != nil && q.TooLow(n.item):
		return n.right.search(q, yield)
	case q.TooHigh != nil && q.TooHigh(n.item):
		return n.left.search(q, yield)
	case q.Matches != nil && !q.Matches(n.all):
		return true
	}
	first, second := n.left, n.right
	if q.Descending {
		first, second = second, first
	}
	return first.search(q, yield) && (q.Matches != nil && !q.Matches(n.own) || yield(n.item)) && second.search(q, yield)
}
