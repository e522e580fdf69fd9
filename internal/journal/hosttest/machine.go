// Package hosttest is a machine in memory that can be killed, lose power, fill
// up and fail, for tests of the journal and of everything above it.
//
// Of this module it imports only journal/host.
package hosttest

import (
	"cmp"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/a2mount/a2mount/internal/journal/host"
)

// An Op is one call to the system.
type Op struct {
	Name string // "read", "write", "sync", "stat", "open", "create", "truncate", "rename", "remove", "syncdir"
	Path string
}

// A Machine is a host.System. Every folder exists in it, and there are no links.
type Machine struct {
	// Fault, if set, is asked before each call and can make it fail. A failed
	// write stores half of its sectors. A failed sync forgets, as Linux does,
	// that the file had anything to store.
	Fault func(Op) error
	// Watch, if set, is called after each change, and halfway through a write.
	Watch func()
	// Space is how many more pages files may take, or negative for no limit.
	Space int
	// Tick is the precision of file times.
	Tick time.Duration

	names, durable map[string]*inode
	renames        []rename // what durable lacks
	inodes         uint64
	now            time.Time
	boots          int
}

// A rename is a change to a folder. from is "" for a new file, and to for a deleted one.
type rename struct {
	from, to string
	node     *inode
}

func (r rename) apply(names map[string]*inode) {
	if names[r.from] == r.node {
		delete(names, r.from)
	}
	if r.to != "" {
		names[r.to] = r.node
	}
}

// New returns a machine with no files.
func New() *Machine {
	return &Machine{
		Space: -1, names: map[string]*inode{}, durable: map[string]*inode{},
		now: time.Date(2020, 1, 1, 0, 0, 0, 1, time.UTC),
	}
}

// Put durably stores a new file, in place of any at that path.
func (m *Machine) Put(path string, data []byte) { m.put(path, data, 0o644) }

// PutDevice is like Put for a block device.
func (m *Machine) PutDevice(path string, data []byte) { m.put(path, data, fs.ModeDevice|0o660) }

func (m *Machine) put(path string, data []byte, mode fs.FileMode) {
	n := m.newInode(mode, os.Geteuid())
	for off := 0; off < len(data); off += pageSize {
		if page := data[off:min(off+pageSize, len(data))]; slices.Max(page) != 0 {
			n.cache.write(page, int64(off))
		}
	}
	n.cache.resize(int64(len(data)))
	n.disk = n.cache.clone()
	m.names[path], m.durable[path] = n, n
}

// Overwrite writes into a file as another program would.
func (m *Machine) Overwrite(path string, data []byte, off int64) {
	m.names[path].change(write{data: slices.Clone(data), off: off, at: m.stamp()})
}

// SetModified sets a file's modification time, as "cp -p" does.
func (m *Machine) SetModified(path string, modified int64) { m.names[path].cache.modified = modified }

// Bytes returns the content of a file.
func (m *Machine) Bytes(path string) []byte {
	c := &m.names[path].cache
	data := make([]byte, c.size)
	c.read(data, 0)
	return data
}

// Paths lists the files in order.
func (m *Machine) Paths() []string { return slices.Sorted(maps.Keys(m.names)) }

// Sleep moves the clock on.
func (m *Machine) Sleep(d time.Duration) { m.now = m.now.Add(d) }

// Now implements host.System.
func (m *Machine) Now() time.Time {
	m.Sleep(time.Microsecond)
	return m.now
}

func (m *Machine) stamp() int64 { return m.Now().Truncate(m.Tick).UnixNano() }

// Boot implements host.System.
func (m *Machine) Boot() string { return "boot " + string(rune('A'+m.boots)) }

func (m *Machine) newInode(mode fs.FileMode, owner int) *inode {
	m.inodes++
	n := &inode{number: m.inodes, mode: mode, owner: owner, changed: m.stamp()}
	n.cache.modified, n.disk.modified = n.changed, n.changed
	return n
}

func (m *Machine) ask(name, path string) error {
	if m.Fault != nil {
		if err := m.Fault(Op{name, path}); err != nil {
			return &fs.PathError{Op: name, Path: path, Err: err}
		}
	}
	return nil
}

func (m *Machine) watch() {
	if m.Watch != nil {
		m.Watch()
	}
}

func (m *Machine) find(op, path string) (*inode, error) {
	if err := m.ask(op, path); err != nil {
		return nil, err
	}
	if n := m.names[path]; n != nil {
		return n, nil
	}
	return nil, &fs.PathError{Op: op, Path: path, Err: syscall.ENOENT}
}

func (m *Machine) move(r rename) {
	r.apply(m.names)
	m.renames = append(m.renames, r)
	m.watch()
}

// OpenImage implements host.System.
func (m *Machine) OpenImage(path string, write bool) (host.File, error) { return m.Open(path, write) }

// Open implements host.System.
func (m *Machine) Open(path string, write bool) (host.File, error) {
	n, err := m.find("open", path)
	if err != nil {
		return nil, err
	}
	return &file{m: m, inode: n, path: path, writable: write}, nil
}

// Create implements host.System.
func (m *Machine) Create(path string, owner int) (host.File, error) {
	if err := m.ask("create", path); err != nil {
		return nil, err
	}
	if m.names[path] != nil {
		return nil, &fs.PathError{Op: "create", Path: path, Err: syscall.EEXIST}
	}
	n := m.newInode(0o600, owner)
	m.move(rename{to: path, node: n})
	return &file{m: m, inode: n, path: path, writable: true}, nil
}

// Stat implements host.System.
func (m *Machine) Stat(path string) (host.Info, error) {
	n, err := m.find("stat", path)
	if err != nil {
		return host.Info{}, err
	}
	return n.info(), nil
}

// Lstat implements host.System.
func (m *Machine) Lstat(path string) (host.Info, error) { return m.Stat(path) }

// Resolve implements host.System.
func (m *Machine) Resolve(path string) (string, error) { return path, nil }

// Rename implements host.System.
func (m *Machine) Rename(from, to string) error {
	n, err := m.find("rename", from)
	if err == nil {
		m.move(rename{from, to, n})
	}
	return err
}

// Remove implements host.System.
func (m *Machine) Remove(path string) error {
	n, err := m.find("remove", path)
	if err == nil {
		if m.Space >= 0 {
			m.Space += len(n.cache.pages)
		}
		m.move(rename{from: path, node: n})
	}
	return err
}

// MakeDir implements host.System.
func (m *Machine) MakeDir(string) error { return nil }

// SyncDir implements host.System.
func (m *Machine) SyncDir(path string) error {
	if err := m.ask("syncdir", path); err != nil {
		return err
	}
	m.renames = slices.DeleteFunc(m.renames, func(r rename) bool {
		here := filepath.Dir(cmp.Or(r.from, r.to)) == path
		if here {
			r.apply(m.durable)
		}
		return here
	})
	m.watch()
	return nil
}
