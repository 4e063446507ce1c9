package seeded

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"syscall"
	"time"

	"github.com/edgeagent/edge-agent/internal/shared/volume"
	"github.com/edgeagent/edge-agent/persist"
)

const sectorSize = 512

// Disk is a file system in memory that fails calls, and at a power cut forgets or tears what was not synced.
// It is a volume.Folder, for the loop of its host's process.
type Disk struct {
	host            *Host
	syncTime        time.Duration
	checkpointAfter int64

	files, syncedFiles     map[string]*file
	tables                 map[string][]byte
	witness, syncedWitness uint64

	// Until these times it is full, it is slow, and one in failsOneIn of its calls fails.
	fullUntil, slowUntil, failsUntil time.Duration
	failsOneIn                       int

	// records are the synced writes that the write-ahead log has made since it last began a file.
	records []extent
	flipped *extent // the byte that Damage has changed
}

type extent struct {
	file         *file
	offset, size int
}

func newDisk(h *Host) *Disk {
	w := h.world
	return &Disk{
		host: h, files: map[string]*file{}, tables: map[string][]byte{},
		syncTime:        oneOf(w, 200*time.Microsecond, 3*time.Millisecond, 30*time.Millisecond),
		checkpointAfter: oneOf[int64](w, 4<<10, 32<<10, 1<<20),
	}
}

func (d *Disk) volume() volume.Volume {
	return volume.Volume{Folder: d, Tables: &tables{disk: d}, CheckpointAfter: d.checkpointAfter, Background: func(run func()) { run() }}
}

// Fail makes one in so many calls fail, for a while.
func (d *Disk) Fail(oneIn int, lasting time.Duration) {
	d.host.note("DISK FAILS one in %d calls for %v", oneIn, lasting)
	d.failsOneIn, d.failsUntil = oneIn, d.host.world.now+lasting
}

// Fill leaves no room for a while.
func (d *Disk) Fill(lasting time.Duration) {
	d.host.note("DISK IS FULL for %v", lasting)
	d.fullUntil = d.host.world.now + lasting
}

// Slow lets syncs take seconds, for a while.
func (d *Disk) Slow(lasting time.Duration) {
	d.host.note("DISK IS SLOW for %v", lasting)
	d.slowUntil = d.host.world.now + lasting
}

func (d *Disk) mayFail(call string) error {
	if w := d.host.world; w.now < d.failsUntil && w.Chance(d.failsOneIn) {
		w.Count("failed " + call)
		return fmt.Errorf("%s: %w", call, syscall.EIO)
	}
	return nil
}

// sync takes time before and after finish, so that the power can fail on either side of it.
func (d *Disk) sync(finish func(err error)) error {
	w, took := d.host.world, d.syncTime
	if w.now < d.slowUntil {
		took = w.Between(took, 3*time.Second)
	}
	d.host.Reached(duringSync, took)
	d.host.process.sleep(took / 2)
	err := d.mayFail("sync")
	finish(err)
	d.host.process.sleep(took / 2)
	return err
}

// SyncFile implements volume.Folder.
func (d *Disk) SyncFile(name string) error {
	if d.files[name] == nil {
		return fs.ErrNotExist
	}
	return d.files[name].SyncData()
}

// ReadFile implements volume.Folder.
func (d *Disk) ReadFile(name string) ([]byte, error) {
	f := d.files[name]
	if f == nil {
		return nil, fs.ErrNotExist
	}
	// Most of the zeros at the end are left out, which the log cannot tell from its end.
	var data []byte
	for _, i := range slices.Sorted(maps.Keys(f.cached)) {
		data = append(append(data, make([]byte, i*sectorSize-len(data))...), f.cached[i][:]...)
	}
	return append(data, zeros[:]...), d.mayFail("read")
}

// Create implements volume.Folder.
func (d *Disk) Create(name string) (volume.File, error) {
	if err := d.mayFail("create"); err != nil {
		return nil, err
	}
	if d.files[name] == nil {
		d.files[name] = &file{disk: d, cached: sectors{}, synced: sectors{}, dirty: map[int]bool{}}
	}
	d.records, d.flipped = nil, nil
	return d.files[name], d.files[name].Truncate(0)
}

// Remove implements volume.Folder.
func (d *Disk) Remove(name string) error {
	delete(d.files, name)
	d.records = nil
	return nil
}

// Sync implements volume.Folder.
func (d *Disk) Sync() error {
	return d.sync(func(err error) {
		if err == nil {
			d.syncedFiles = maps.Clone(d.files)
		}
	})
}

// HasRoom implements volume.Folder.
func (d *Disk) HasRoom(int64) error {
	if d.host.world.now < d.fullUntil {
		return fmt.Errorf("%w: the disk is full", persist.ErrUnavailable)
	}
	return nil
}

// Witness implements volume.Folder. The kernel writes it back now and then.
func (d *Disk) Witness(commits uint64) {
	d.witness = commits
	if d.host.world.Chance(50) {
		d.syncedWitness = commits
	}
}

// Witnessed implements volume.Folder.
func (d *Disk) Witnessed() uint64 { return d.witness }

// Close implements volume.Folder.
func (*Disk) Close() error { return nil }

func (d *Disk) losePower() {
	d.witness = d.syncedWitness
	if d.host.world.Chance(2) {
		d.files = map[string]*file{}
		maps.Copy(d.files, d.syncedFiles)
	}
	d.syncedFiles = maps.Clone(d.files)
	for _, name := range slices.Sorted(maps.Keys(d.files)) {
		f := d.files[name]
		f.writeBackSome(true)
		f.cached = maps.Clone(f.synced)
	}
}

// Backup returns a function that puts the disk back as it is now, but for what is not synced. Call that while no program runs.
func (d *Disk) Backup() (restore func()) {
	tables, files := maps.Clone(d.tables), map[string]sectors{}
	for name, f := range d.syncedFiles {
		files[name] = maps.Clone(f.synced)
	}
	return func() {
		d.host.note("DISK IS RESTORED from a backup")
		d.tables, d.files = maps.Clone(tables), map[string]*file{}
		for name, content := range files {
			d.files[name] = &file{disk: d, cached: maps.Clone(content), synced: maps.Clone(content), dirty: map[int]bool{}}
		}
		d.syncedFiles, d.witness, d.syncedWitness, d.records, d.flipped = maps.Clone(d.files), 0, 0, nil, nil
	}
}

// Damage flips one bit in a record of the write-ahead log that has another behind it. Call it while no program runs.
func (d *Disk) Damage() {
	if w := d.host.world; len(d.records) > 1 && d.flipped == nil {
		record := oneOf(w, d.records[:len(d.records)-1]...)
		// Half of the flips hit the record's header.
		d.flipped = &extent{record.file, record.offset + w.IntN(oneOf(w, 16, record.size)), 1}
		d.host.note("DISK FLIPS A BIT in byte %d of a record, at %d", d.flipped.offset-record.offset, record.offset)
		d.flip()
	}
}

// undoDamage stands for the person who is told of it. It brings back nothing that has been wiped.
func (d *Disk) undoDamage() bool {
	if d.flipped == nil {
		return false
	}
	d.flip()
	d.flipped = nil
	return true
}

func (d *Disk) flip() {
	f, i := d.flipped.file, d.flipped.offset/sectorSize
	changed := f.cached.copyOf(i)
	changed[d.flipped.offset%sectorSize] ^= 1 << (d.flipped.offset % 8)
	f.cached[i], f.synced[i] = changed, changed
}

type sector = [sectorSize]byte

// sectors has those of a file that are not all zeros. A sector never changes once it is here.
type sectors map[int]*sector

func (s sectors) copyOf(i int) *sector {
	if s[i] == nil {
		return new(sector)
	}
	return new(*s[i])
}

func (s sectors) put(i int, content *sector) {
	if content == nil {
		delete(s, i)
	} else {
		s[i] = content
	}
}

// file is a volume.File.
type file struct {
	disk           *Disk
	cached, synced sectors
	dirty          map[int]bool
	lastWrite      extent
}

var zeros sector

func (f *file) WriteAt(data []byte, offset int64) (int, error) {
	size, err := len(data), error(nil)
	for at := int(offset); len(data) > 0 && err == nil; {
		i, part := at/sectorSize, data[:min(len(data), sectorSize-at%sectorSize)]
		data, at = data[len(part):], at+len(part)
		if f.cached[i] == nil && bytes.Equal(part, zeros[:len(part)]) {
			continue
		}
		content := f.cached.copyOf(i)
		copy(content[(at-len(part))%sectorSize:], part)
		f.cached[i], f.dirty[i] = content, true
		if !bytes.Equal(part, zeros[:len(part)]) {
			f.lastWrite = extent{f, int(offset), size}
		}
		err = f.disk.mayFail("write")
	}
	if err != nil {
		f.lastWrite = extent{}
	}
	return size - len(data), err
}

func (f *file) Truncate(size int64) error {
	for _, all := range []sectors{f.cached, f.synced} {
		for i := range all {
			if int64(i)*sectorSize >= size {
				delete(f.cached, i)
				f.dirty[i] = true
			}
		}
	}
	return nil
}

// SyncData does as Linux: after a failure the sectors count as clean, whether or not they were written.
func (f *file) SyncData() error {
	d := f.disk
	return d.sync(func(err error) {
		written := f.lastWrite
		f.lastWrite = extent{}
		if err != nil {
			f.writeBackSome(false)
			return
		}
		for i := range f.dirty {
			f.synced.put(i, f.cached[i])
		}
		clear(f.dirty)
		if written.size > 0 && written.offset == 0 {
			d.records = nil
		}
		if written.size > 0 {
			d.records = append(d.records, written)
		}
	})
}

func (f *file) writeBackSome(mayTear bool) {
	w := f.disk.host.world
	for _, i := range slices.Sorted(maps.Keys(f.dirty)) {
		switch {
		case mayTear && w.Chance(4):
			torn := f.synced.copyOf(i)
			copy(torn[:w.IntN(sectorSize)], f.cached.copyOf(i)[:])
			f.synced[i] = torn
			w.Count("torn sector")
		case !w.Chance(3):
			f.synced.put(i, f.cached[i])
		}
	}
	clear(f.dirty)
	f.lastWrite = extent{}
}

func (*file) Close() error { return nil }
