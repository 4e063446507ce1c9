package station

import "testing"

func TestOnlyAHeapThatStaysLargeIsLetGrow(t *testing.T) {
	const usual, large, huge = usualHeap, usualHeap + 1, 3 * usualHeap
	var limit memoryLimit
	for second, c := range []struct {
		live    uint64
		limited bool
	}{{usual, true}, {large, true}, {usual, true}, {large, true}, {large, true}, {large, false}, {usual, true}, {huge, false}} {
		if got := limit.after(c.live) == softLimit; got != c.limited {
			t.Errorf("second %d: limited is %v", second, got)
		}
	}
}
