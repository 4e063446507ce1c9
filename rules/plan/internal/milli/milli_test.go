package milli

import "testing"

func TestBoundaryFindsTheLastInstantThatWorks(t *testing.T) {
	for _, c := range []struct{ good, bad, edge, want int64 }{
		{0, 10_000, 4321, 4321},
		{0, 10_000, 4999, 4000}, // a window that closes at 5 s
		{4500, 10_000, 4999, 4999},
		{10_000, 0, 4999, 4999},
	} {
		works := func(at int64) bool { return at <= c.edge == (c.good < c.bad) || at == c.edge }
		if got := Boundary(c.good, c.bad, works); got != c.want {
			t.Errorf("%+v gives %d", c, got)
		}
	}
}
