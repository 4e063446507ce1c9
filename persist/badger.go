package persist

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	"golang.org/x/sys/unix"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

const (
	// memTableSize may grow in a later release but never shrink: a log written
	// with a larger one aborts Open after a crash.
	memTableSize   = 1 << 20
	valueThreshold = 64 << 10
	// valueLogSize is also the largest value that Badger takes. It is raised for a checkpoint that has a larger one.
	valueLogSize = 4 << 20
	largestValue = 64<<20 - 1 // what a backup can hold
	longestKey   = 65000      // Badger's limit
)

func badgerOptions(dir string) badger.Options {
	opts := badger.DefaultOptions(dir)
	opts.TableSizeMultiplier = 1 // Badger keeps eight buffers of twice the largest table, rounded up to a power of two
	return opts.WithLogger(nil).WithMetricsEnabled(false).
		WithSyncWrites(true).WithDetectConflicts(false).
		WithBypassLockGuard(true). // the folder is locked already
		WithMemTableSize(memTableSize).WithNumMemtables(2).
		WithValueLogFileSize(valueLogSize).WithValueThreshold(valueThreshold).
		WithBaseTableSize(500 << 10).WithBaseLevelSize(4 << 20).WithNumLevelZeroTables(5).WithNumCompactors(2).
		WithCompression(options.None).WithBlockCacheSize(0).WithBloomFalsePositive(0).
		WithVerifyValueChecksum(true)
}

// checkStorable refuses what Badger would refuse at the checkpoint, when the commit has long been acknowledged.
func checkStorable(changes []work.Record) error {
	for _, c := range changes {
		if c.Key == "" || len(c.Key) > longestKey || strings.HasPrefix(c.Key, "!badger!") || len(c.Value) > largestValue {
			return fmt.Errorf("%w: the record %.40q, of %d bytes, does not fit the store", ErrUnavailable, c.Key, len(c.Key)+len(c.Value))
		}
	}
	return nil
}

// openBadger first clears up after a crash or a fault, and verifies every table, if check is set.
func openBadger(f *folder, opts badger.Options, check bool) (db *badger.DB, err error) {
	defer func() {
		if fault := recover(); fault != nil { // Badger panics on some damage
			err = damagedUnlessUnavailable(fmt.Errorf("%v", fault))
		}
	}()
	if check {
		if err := f.removeUnsizedLogs(); err != nil {
			return nil, err
		}
		err = checkTables(opts, f.witness.read().manifestSize)
	}
	if err == nil {
		db, err = badger.Open(opts)
	}
	switch {
	case err == nil:
		return db, nil
	case errors.Is(err, fs.ErrPermission) || strings.Contains(err.Error(), unix.EACCES.Error()):
		return nil, err
	default:
		return nil, damagedUnlessUnavailable(err)
	}
}

func damagedUnlessUnavailable(err error) error {
	err = classify(err)
	if errors.Is(err, ErrUnavailable) {
		return err
	}
	return damaged("%s", firstLine(err.Error()))
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return line
}

// faultWatcher is Badger's logger: it tells in no other way of a flush or a compaction that has failed.
// Badger would try again for ever and leave a file behind each time, so the watcher keeps the
// goroutine that failed waiting until the disk works.
type faultWatcher struct {
	failed    func(error)
	diskWorks func() error
}

func (w faultWatcher) Errorf(format string, args ...any) {
	if strings.HasPrefix(format, "error flushing memtable") {
		w.hold(args[0])
	}
}

func (w faultWatcher) Warningf(format string, args ...any) {
	const postponed = "non-empty level" // the one error of a compaction that is not the disk's
	if strings.HasPrefix(format, "While running doCompact") && !strings.Contains(fmt.Sprint(args...), postponed) {
		w.hold(args[len(args)-1])
	}
}

func (faultWatcher) Infof(string, ...any)  {}
func (faultWatcher) Debugf(string, ...any) {}

func (w faultWatcher) hold(cause any) {
	w.failed(errors.New(brief(fmt.Sprint(cause))))
	for w.diskWorks() != nil {
		time.Sleep(time.Second)
	}
}

// brief keeps both ends of one of Badger's errors, which may have a dump of its state in the middle.
func brief(text string) string {
	const kept = 150
	text = strings.Join(strings.Fields(text), " ")
	if len(text) <= 2*kept {
		return text
	}
	return strings.ToValidUTF8(text[:kept]+" … "+text[len(text)-kept:], "")
}
