package index

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// The summary is the highest last digit in a range.
func TestATreeAgreesWithASortedSlice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tree, number := New(cmp.Compare[int], func(a, b int) int { return max(a, b) }), rapid.IntRange(0, 99)
		var model []int
		for _, n := range rapid.SliceOfN(number, 0, 200).Draw(t, "added or removed") {
			if i, found := slices.BinarySearch(model, n); found {
				model = slices.Delete(model, i, i+1)
				tree.Remove(n)
			} else {
				model = slices.Insert(model, i, n)
				tree.Add(n, n%10)
			}
		}
		if got := slices.Collect(tree.All()); !slices.Equal(got, model) || tree.Len() != len(model) {
			t.Fatalf("the tree has %v, want %v", got, model)
		}
		low, high, digit := number.Draw(t, "low"), number.Draw(t, "high"), rapid.IntRange(0, 9).Draw(t, "digit")
		q := Query[int, int]{
			TooLow: func(n int) bool { return n < low }, TooHigh: func(n int) bool { return n > high },
			Matches: func(highest int) bool { return highest >= digit }, Descending: rapid.Bool().Draw(t, "descending"),
		}
		want := slices.DeleteFunc(model, func(n int) bool { return n < low || n > high || n%10 < digit })
		if q.Descending {
			slices.Reverse(want)
		}
		if got := slices.Collect(tree.Search(q)); !slices.Equal(got, want) {
			t.Fatalf("the search found %v, want %v", got, want)
		}
	})
}
