package testkit

import (
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

// InjectFault makes system calls of a process that the test has started fail or hang, until end is called.
// args are strace's, such as "-e", "inject=msync:error=EIO". Attaching to a process may take root.
func InjectFault(t testing.TB, pid int, args ...string) (end func()) {
	t.Helper()
	args = append([]string{"-f", "-o", os.DevNull, "-p", strconv.Itoa(pid)}, args...)
	strace := Start(t, exec.Command(Program(t, "strace"), args...))
	Eventually(t, "strace to attach", func() bool { return strings.Contains(strace.Output(), "attach") })
	if !strings.Contains(strace.Output(), "attached") {
		Skip(t, "strace cannot attach: "+strace.Output())
	}
	return func() { strace.Signal(syscall.SIGKILL) }
}
