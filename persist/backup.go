package persist

import (
	"bufio"
	"cmp"
	"compress/gzip"
	"encoding/binary"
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
	for _, prefix := range []string{recordPrefix, outboxPrefix, logPrefix, indexPrefix, pastOwedKey} {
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

// backupReader hands over a backup in parts, since one with a full log may not fit a robot's memory.
type backupReader struct {
	*bufio.Reader
	format int
}

func openBackup(r io.Reader) (*backupReader, error) {
	packed, err := gzip.NewReader(r)
	if err != nil {
		return nil, fmt.Errorf("this is not a backup: %w", err)
	}
	b := &backupReader{Reader: bufio.NewReader(packed)}
	header, _ := b.ReadSlice('\n') // one that is cut short does not match
	if _, err := fmt.Sscanf(string(header), backupHeader, &b.format); err != nil {
		return nil, errors.New("this is not a backup: it lacks the header")
	}
	if b.format > Format {
		return nil, fmt.Errorf("%w: the backup has format %d and this release reads up to %d", ErrNewerFormat, b.format, Format)
	}
	return b, nil
}

// next returns about one transaction's worth of pairs, and none once the checksum has held.
func (b *backupReader) next() (pairs []work.Record, err error) {
	const enough = 100 << 10
	for size := 0; size < enough; size += sizeOf(pairs[len(pairs)-1:]) {
		if _, err := b.Peek(1); errors.Is(err, io.EOF) {
			break
		}
		key, keyErr := b.field()
		value, valueErr := b.field()
		if err := cmp.Or(keyErr, valueErr); err != nil {
			return nil, fmt.Errorf("the backup is cut short or damaged: %w", err)
		}
		pairs = append(pairs, work.Record{Key: string(key), Value: value})
	}
	return pairs, nil
}

// field reads what appendField wrote.
func (b *backupReader) field() ([]byte, error) {
	n, err := binary.ReadUvarint(b)
	if err != nil {
		return nil, err
	} else if n == 0 || n-1 > largestValue {
		return nil, errors.New("a length in it is wrong")
	}
	field := make([]byte, n-1)
	_, err = io.ReadFull(b, field)
	return field, err
}

func (b *backupReader) fill(to backend) error {
	for {
		pairs, err := b.next()
		if err != nil {
			return err
		}
		if pairs == nil {
			break
		}
		if err := to.write(pairs); err != nil {
			return err
		}
	}
	if b.format == 1 {
		return to.write([]work.Record{pastIsOwed})
	}
	return nil
}

// Restore makes the store in a folder from a backup. amend may check and change
// the new store before it takes effect. A store that was there is moved into a
// new subfolder, whose path is returned.
func Restore(path string, backup io.Reader, amend func(*Store) error) (movedTo string, err error) {
	pairs, err := openBackup(backup)
	if err != nil {
		return "", err
	}
	f, err := lockFolder(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	staging := f.join(stagingDir)
	defer os.RemoveAll(staging)
	if err := errors.Join(os.RemoveAll(staging), build(staging, pairs, amend)); err != nil {
		return "", err
	}
	// FORMAT stays in place throughout, so a crash in between leaves a store that is refused, not an empty one.
	if _, err := os.Stat(f.join(badgerDir)); err == nil {
		movedTo, err = os.MkdirTemp(path, replacedPrefix)
		if err != nil {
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

func build(path string, backup *backupReader, amend func(*Store) error) error {
	s, err := Open(path)
	if err != nil {
		return err
	}
	err = backup.fill(s.backend)
	if err == nil {
		err = errors.Join(s.outbox.load(s.backend), s.log.load(s.backend))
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
