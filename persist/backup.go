package persist

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// A backup is gzip, whose checksum covers it, around a header line and the
// store's keys and values.
const backupHeader = "edge-agent backup, format %d\n"

// Backup writes all that the store holds.
func (s *Store) Backup(w io.Writer) error {
	packed := gzip.NewWriter(w)
	_, err := fmt.Fprintf(packed, backupHeader, Format)
	for _, prefix := range []string{recordPrefix, outboxPrefix} {
		err = errors.Join(err, s.backend.scan(prefix, func(key string, value []byte) error {
			_, err := packed.Write(appendPair(nil, key, value))
			return err
		}))
	}
	return errors.Join(err, packed.Close())
}

// IsBackup reports whether a file begins as a backup of any format does.
func IsBackup(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	packed, err := gzip.NewReader(file)
	if err == nil {
		_, err = fmt.Fscanf(packed, backupHeader, new(int))
	}
	return err == nil
}

func readBackup(r io.Reader) ([]work.Record, error) {
	const largest = 2 << 30
	packed, err := gzip.NewReader(r)
	if err != nil {
		return nil, fmt.Errorf("this is not a backup: %w", err)
	}
	data, err := io.ReadAll(io.LimitReader(packed, largest))
	if err != nil {
		return nil, fmt.Errorf("the backup is cut short or damaged: %w", err)
	}
	var version int
	header, body, _ := bytes.Cut(data, []byte("\n"))
	if _, err := fmt.Sscanf(string(header)+"\n", backupHeader, &version); err != nil {
		return nil, errors.New("this is not a backup: it lacks the header")
	}
	if version > Format {
		return nil, fmt.Errorf("%w: the backup has format %d and this release reads up to %d", ErrNewerFormat, version, Format)
	}
	records, ok := cutPairs(body)
	if !ok {
		return nil, errors.New("the backup is damaged")
	}
	return records, nil
}

// Restore makes the store in a folder from a backup. amend may check and change
// the new store before it takes effect. A store that was there is moved into a
// new subfolder, whose path is returned.
func Restore(path string, backup io.Reader, amend func(*Store) error) (movedTo string, err error) {
	records, err := readBackup(backup)
	if err != nil {
		return "", err
	}
	f, err := lockFolder(path)
	if err != nil {
		return "", err
	}
	defer f.close()
	staging := f.join(stagingDir)
	defer os.RemoveAll(staging)
	if err := errors.Join(os.RemoveAll(staging), build(staging, records, amend)); err != nil {
		return "", err
	}
	// FORMAT stays in place throughout, so a crash in between leaves a store that is refused, not an empty one.
	if _, err := os.Stat(f.join(badgerDir)); err == nil {
		if movedTo, err = os.MkdirTemp(path, replacedPrefix); err != nil {
			return "", err
		}
		if err := moveEntries(path, movedTo, witnessFile, badgerDir); err != nil {
			return movedTo, err
		}
		if format, err := os.ReadFile(f.join(formatFile)); err == nil {
			_ = os.WriteFile(movedTo+"/"+formatFile, format, 0o640) // a store opens without it
		}
	}
	return movedTo, errors.Join(moveEntries(staging, path, witnessFile, badgerDir, formatFile), f.lock.Sync())
}

func build(path string, records []work.Record, amend func(*Store) error) error {
	s, err := Open(path)
	if err != nil {
		return err
	}
	if err = s.backend.write(records); err == nil {
		err = s.outbox.load(s.backend)
	}
	if err == nil {
		err = amend(s)
	}
	return errors.Join(err, s.Close())
}

func moveEntries(from, to string, names ...string) error {
	for _, name := range names {
		if err := os.Rename(from+"/"+name, to+"/"+name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
