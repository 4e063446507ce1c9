package spool

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/synctest"
)

func TestAStalledReaderHoldsNobodyUpAndLearnsWhatItMissed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		reader, pipe := io.Pipe()
		var w *Writer
		w = New(pipe, func(dropped int) { fmt.Fprint(w, "dropped ", dropped) })
		fmt.Fprint(w, "first ")
		synctest.Wait()
		line := strings.Repeat("x", 1024)
		for range 1024 + 7 {
			fmt.Fprint(w, line)
		}
		w.Close() // gives up

		go func() {
			w.Close()
			pipe.Close()
		}()
		if got, _ := io.ReadAll(reader); string(got) != "first "+strings.Repeat(line, 1024)+"dropped 7" {
			t.Errorf("%d bytes, ending in %q", len(got), got[max(0, len(got)-20):])
		}
	})
}
