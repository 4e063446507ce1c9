// Package testkit starts the real parts that tests need: the binary, brokers and MQTT clients, all on loopback.
package testkit

import (
	"bytes"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Patience is how long a test waits for what should happen at once.
const Patience = 60 * time.Second

// Skip skips a test for want of something, but fails it under CI.
func Skip(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatal(why)
	}
	t.Skip(why)
}

// Program returns the path of a program that the test cannot do without.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		path, err = exec.LookPath("/usr/sbin/" + name)
	}
	if err != nil {
		Skip(t, name+" is not installed")
	}
	return path
}

// Must fails the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Eventually waits until holds does.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(Patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// Root returns a path in the checkout.
func Root(names ...string) string { return filepath.Join(append([]string{root}, names...)...) }

// root is found from the package's folder, where each test binary starts.
var root = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	panic("tests must run inside the checkout")
}()

// Write makes a file in dir, and returns its path.
func Write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	Must(t, os.MkdirAll(filepath.Dir(path), 0o755))
	Must(t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

var (
	portsMu sync.Mutex
	// reserved holds the UDP twin of each port given out, which keeps it from the packages that are tested beside this one.
	reserved []net.PacketConn
)

// FreePort returns a port on loopback. It lies below the range from which the
// kernel picks, so no connection takes it before the test does.
func FreePort(t testing.TB) int {
	t.Helper()
	portsMu.Lock()
	defer portsMu.Unlock()
	const first, count, share = 10_000, 22_000, 200
	for i := range count {
		port := first + (os.Getpid()*share+len(reserved)+i)%count
		twin, err := net.ListenPacket("udp", fmt.Sprint("127.0.0.1:", port))
		if err != nil {
			continue
		}
		reserved = append(reserved, twin)
		if listener, err := net.Listen("tcp", twin.LocalAddr().String()); err == nil {
			Must(t, listener.Close())
			return port
		}
	}
	t.Fatal("no port is free")
	return 0
}

// AwaitPort waits until something listens on a port of loopback.
func AwaitPort(t testing.TB, port int) {
	t.Helper()
	Eventually(t, fmt.Sprint("port ", port), func() bool {
		conn, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", port))
		return err == nil && conn.Close() == nil
	})
}

var binaryDir string

// Binary is the edge-agent that Main has built.
func Binary() string { return filepath.Join(binaryDir, "edge-agent") }

// Build compiles a program as the Makefile does, also when the tests run under the race detector.
func Build(path, pkg string) error {
	build := exec.Command("go", "build", "-trimpath", "-o", path, pkg)
	build.Dir, build.Env, build.Stderr = Root(), append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	return build.Run()
}

// Main builds the binary, and runs a package's tests.
func Main(m *testing.M) {
	var err error
	if binaryDir, err = os.MkdirTemp("", "edge-agent-test-"); err != nil {
		panic(err)
	}
	status := 1
	if Build(Binary(), "./cmd/edge-agent") == nil {
		status = m.Run()
	}
	os.RemoveAll(binaryDir)
	os.Exit(status)
}

// Process is a program that a test has started. It is killed when the test ends.
type Process struct {
	t      testing.TB
	Cmd    *exec.Cmd
	exited chan struct{}

	mu     sync.Mutex
	output bytes.Buffer
}

// Write collects the program's output.
func (p *Process) Write(data []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(data)
}

// Start runs a command in the background.
func Start(t testing.TB, cmd *exec.Cmd) *Process {
	t.Helper()
	p := &Process{t: t, Cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = p, p, time.Second
	Must(t, cmd.Start())
	go func() {
		_ = cmd.Wait() // ProcessState has the result
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Signal(syscall.SIGKILL)
		if t.Failed() {
			output := p.Output()
			t.Logf("%s said:\n%s", filepath.Base(cmd.Path), output[max(0, len(output)-3000):])
		}
	})
	return p
}

// Output returns standard output and error so far.
func (p *Process) Output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// Await waits until the output holds text.
func (p *Process) Await(text string) {
	p.t.Helper()
	Eventually(p.t, fmt.Sprintf("%q in the output", text), func() bool { return strings.Contains(p.Output(), text) })
}

// Wait returns the exit status.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.t.Fatalf("%s does not exit", p.Cmd.Path)
	}
	return p.Cmd.ProcessState.ExitCode()
}

// Signal sends a signal, and returns the exit status.
func (p *Process) Signal(signal syscall.Signal) int {
	p.t.Helper()
	_ = p.Cmd.Process.Signal(signal) // it may have exited already
	return p.Wait()
}

// Run runs the binary to its end, and fails the test unless it exits with status.
func Run(t testing.TB, status int, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs strings.Builder
	cmd := exec.CommandContext(t.Context(), Binary(), args...)
	cmd.Stdout, cmd.Stderr = &out, &errs
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != status {
		t.Fatalf("edge-agent %s: want status %d, got %v\n%s%s", strings.Join(args, " "), status, err, &out, &errs)
	}
	return out.String(), errs.String()
}

// SmallDisk mounts a file system of that many MiB, which takes root.
func SmallDisk(t testing.TB, size int) string {
	t.Helper()
	dir := t.TempDir()
	if out, err := exec.Command("mount", "-t", "tmpfs", "-o", fmt.Sprintf("size=%dm", size), "tmpfs", dir).CombinedOutput(); err != nil {
		Skip(t, "a tmpfs cannot be mounted: "+string(out))
	}
	t.Cleanup(func() { Must(t, exec.Command("umount", "-l", dir).Run()) })
	return dir
}

// Fill takes all the room on a disk, and returns the file that holds it.
func Fill(t testing.TB, dir string) string {
	t.Helper()
	file, err := os.Create(filepath.Join(dir, "filler"))
	Must(t, err)
	defer file.Close()
	for block := make([]byte, 1<<20); err == nil; {
		_, err = file.Write(block)
	}
	return file.Name()
}
