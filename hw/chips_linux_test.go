package hw

import (
	"errors"
	"syscall"
	"testing"
)

type unplugged struct{ closed chan struct{} }

func (unplugged) Value() (int, error) { return 0, syscall.ENODEV }
func (unplugged) SetValue(int) error  { return syscall.ENODEV }

func (u unplugged) Close() error {
	close(u.closed)
	return nil
}

func TestALineOfAChipThatHasGoneIsLetGoOnce(t *testing.T) {
	request, l := unplugged{make(chan struct{})}, &chipLine{}
	l.hold(request)
	for range 2 {
		if _, err := l.readLevel(); !errors.Is(err, errGone) {
			t.Fatal(err)
		}
		<-request.closed
	}
	if err := (&chips{lines: []*chipLine{l}, closing: make(chan struct{})}).Close(); err != nil {
		t.Fatal(err)
	}
}
