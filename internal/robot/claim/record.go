package claim

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"periph.io/x/conn/v3/physic"

	"github.com/edgeagent/edge-agent/hw"
)

// record is the stored form. A newer release may have to read it, right after an upgrade.
type record struct {
	Lines []line `json:"lines"`
	// Off is set once the lines are known to be off.
	Off bool `json:"off"`
}

type line struct {
	Name      string `json:"name"`
	Pin       string `json:"pin"`
	ActiveLow bool   `json:"activeLow"`
	Heartbeat bool   `json:"heartbeat,omitempty"`
	// Frequency is set for a PWM channel, in microhertz.
	Frequency physic.Frequency `json:"frequency,omitempty"`
}

func linesOf(w *hw.Wiring) (lines []line) {
	if w == nil {
		return nil
	}
	for name, output := range w.Outputs {
		lines = append(lines, line{Name: name, Pin: output.Pin, ActiveLow: output.ActiveLow, Frequency: output.Frequency})
	}
	if beat := w.Heartbeat; beat != nil {
		lines = append(lines, line{Name: "heartbeat", Pin: beat.Pin, ActiveLow: beat.ActiveLow, Heartbeat: true})
	}
	return lines
}

// folders lists where records may lie, best first. /run is in memory: it has room when the disk
// is full, and is emptied by the reboot that also resets the pins.
func (c Claim) folders() []string {
	if dir := os.Getenv("RUNTIME_DIRECTORY"); dir != "" { // set by systemd
		return []string{dir}
	}
	own := filepath.Join(os.TempDir(), fmt.Sprint("edge-agent-", os.Geteuid()))
	// Anybody can make that folder first, and so choose which lines are driven.
	if info, err := os.Lstat(own); err == nil && (!info.IsDir() || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid()) {
		return []string{runFolder}
	}
	if c.Simulated {
		return []string{own, runFolder}
	}
	return []string{runFolder, own}
}

const runFolder = "/run/edge-agent"

// fileName depends only on the robot file's path, which is all that is left when the file is broken.
func (c Claim) fileName() string {
	path, _ := filepath.Abs(c.RobotFile) // without a working folder, the file could not have been read either
	if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		path = filepath.Join(dir, filepath.Base(path))
	}
	kind, digest := "pins", sha256.Sum256([]byte(path))
	if c.Simulated {
		kind = "sim"
	}
	return fmt.Sprintf("%s-%x.json", kind, digest[:8])
}

// read returns the newest record, or an empty one.
func (c Claim) read() (newest record) {
	var written os.FileInfo
	for _, dir := range c.folders() {
		path := filepath.Join(dir, c.fileName())
		info, err := os.Stat(path)
		if err != nil || written != nil && info.ModTime().Before(written.ModTime()) {
			continue
		}
		var r record
		if data, err := os.ReadFile(path); err == nil && json.Unmarshal(data, &r) == nil {
			newest, written = r, info
		}
	}
	return newest
}

func (c Claim) write(r record) (err error) {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	var failures []error
	for _, dir := range c.folders() {
		if err = replace(dir, c.fileName(), data); err == nil {
			return nil
		}
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

// replace leaves a file that the service's user can read and replace, even if root wrote it.
func replace(dir, name string, data []byte) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	file, err := os.CreateTemp(dir, ".new-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(data)
	if err = errors.Join(err, file.Chmod(0o644), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), filepath.Join(dir, name))
}
