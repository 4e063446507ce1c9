package persist

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"testing"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/work"
)

// unpackedBackup is that of a store with records, messages and a log.
func unpackedBackup(f *testing.F) []byte {
	s, packed := InMemory(), &bytes.Buffer{}
	entry := work.Entry{ID: "t", EventName: "a", State: "done", EndedAt: time.Unix(1e9, 0), Payload: []byte(`{"n":1}`)}
	err := s.CommitLogged([]work.Record{{Key: "t", Value: []byte("task")}}, []Message{{"tasks", []byte("{}")}}, []work.Entry{entry, entry})
	if err = errors.Join(err, s.Backup(packed)); err != nil {
		f.Fatal(err)
	}
	r, err := gzip.NewReader(packed)
	if err != nil {
		f.Fatal(err)
	}
	data, err := io.ReadAll(r)
	if err != nil {
		f.Fatal(err)
	}
	return data
}

// FuzzBackup reaches the readers of a backup, of the outbox and of the log. Each reads, or calls the store damaged.
func FuzzBackup(f *testing.F) {
	f.Add(unpackedBackup(f))
	packer, _ := gzip.NewWriterLevel(nil, gzip.NoCompression) // the level is valid
	f.Fuzz(func(t *testing.T, data []byte) {
		var packed bytes.Buffer
		packer.Reset(&packed)
		if _, err := packer.Write(data); errors.Join(err, packer.Close()) != nil {
			t.Fatal(err)
		}
		contents := &memory{values: map[string][]byte{}}
		if backup, err := openBackup(&packed); err != nil || backup.fill(contents) != nil {
			return
		}
		s, err := newStore(contents)
		if err == nil {
			err = s.ScanLog(work.LogQuery{}, s.LogEnd(), func(uint64, work.Entry) bool { return true })
		}
		for parcel, more := (Parcel{}), true; more && err == nil; {
			parcel, more, err = s.Outbox().Next(parcel.Number)
		}
		if err != nil && !errors.Is(err, ErrDamaged) {
			t.Fatal(err)
		}
	})
}
