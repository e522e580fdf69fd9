// Package fs serves a view to the kernel. It is the only package that imports
// go-fuse, and of this module it imports view and volume.
//
// # Locking
//
// One lock guards the view and everything beneath it. A disk is one small
// device, and the kernel's round trips cost more than the work under the lock.
//
// # Caching
//
// A file answers to many spellings (hello, HELLO, HELLO#060000), and the kernel
// cannot know that removing one removes all. So a writable mount lets it cache
// no file's name (for folders, see lease), and each spelling has an inode of
// its own: with one inode, a rename that changes only the case or the type
// would never get here.
//
// A read-only mount lets the kernel keep names for a second and content for
// good. When another program changes the image, files get new inodes.
package fs

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/view"
)

// Type is the name of the file system in the mount table, after "fuse.".
const Type = "a2mount"

const (
	// A checkpoint follows this much quiet, so that it is done within a second.
	idleAfter = time.Second / 2
	// A mount that is never quiet gets one this often.
	syncEvery = 30 * time.Second
	// cacheFor bounds how long a change by another program can stay unseen.
	cacheFor = time.Second
)

// Options say how a view is mounted.
type Options struct {
	Source     string // what the mount table shows as mounted
	Label      string // the volume's name in Finder
	ReadOnly   bool
	AllowOther bool
	UID, GID   *uint32  // the files' owner, if not the user
	Kernel     []string // options for the kernel, such as noexec
	// Status, if set, answers StatusAttribute. It runs under the lock.
	Status func() []byte
	// Closing, if set, runs just before the view is closed.
	Closing func() error
}

// A Mount is a view that is being served.
type Mount struct {
	opts   Options
	dir    string
	ours   string // its device
	owner  fuse.Owner
	log    logrus.FieldLogger
	server *fuse.Server
	done   chan struct{} // closed once the view is
	err    error         // of closing it

	mu        sync.Mutex
	view      *view.View
	closed    bool
	readers   map[reading]int // the open files that have not been flushed
	habits    map[int]*habits // by process
	cached    []*fs.Inode     // oldest first
	noLeases  bool
	leasesEnd time.Time
	idle      *time.Timer
	unsynced  time.Time // when the oldest change since the last checkpoint was made
	leftovers []view.Leftover
}

// Serve mounts v on dir, and returns once dir can be used. The mount closes v.
func Serve(v *view.View, dir string, opts Options) (*Mount, error) {
	m := &Mount{opts: opts, dir: dir, log: v.Log, view: v, done: make(chan struct{}), readers: map[reading]int{}, habits: map[int]*habits{}}
	m.owner = fuse.Owner{
		Uid: *cmp.Or(opts.UID, new(uint32(os.Getuid()))),
		Gid: *cmp.Or(opts.GID, new(uint32(os.Getgid()))),
	}
	m.idle = time.AfterFunc(time.Hour, m.checkpoint)
	options := m.fuseOptions()
	raw := fs.NewNodeFS(&node{mount: m, view: v.Root()}, options)
	err := checkDevice()
	if err == nil {
		m.server, err = fuse.NewServer(positioned{raw}, dir, &options.MountOptions)
	}
	if err != nil {
		return nil, errors.Join(explain(err), m.close(false))
	}
	go func() {
		m.server.Serve()
		_ = m.close(true) // Wait reports it
	}()
	if err := m.server.WaitMount(); err != nil {
		return nil, errors.Join(err, Detach(dir, true), m.close(false))
	}
	m.ours = m.device()
	return m, nil
}

func (m *Mount) fuseOptions() *fs.Options {
	o := &fs.Options{
		AttrTimeout:     new(cacheFor),
		NullPermissions: true,
		RootStableAttr:  &fs.StableAttr{Ino: m.view.Root().ID()},
		MountOptions: fuse.MountOptions{
			Name: Type, FsName: m.opts.Source,
			AllowOther:         m.opts.AllowOther,
			Options:            append(platformOptions(m.opts), m.opts.Kernel...),
			DirectMount:        os.Geteuid() == 0,
			DisableReadDirPlus: !m.opts.ReadOnly,
			DisableSplice:      true,
			// Otherwise O_TRUNC would empty a file before its new bytes are known to fit.
			ExtraCapabilities: fuse.CAP_ATOMIC_O_TRUNC,
			Logger:            log.New(debugWriter{m.log}, "", 0),
		},
	}
	if m.opts.AllowOther {
		o.Options = append(o.Options, "default_permissions")
	}
	if m.opts.ReadOnly {
		o.Options = append(o.Options, "ro")
		o.EntryTimeout, o.NegativeTimeout = new(cacheFor), new(cacheFor)
	}
	return o
}

type debugWriter struct{ log logrus.FieldLogger }

func (w debugWriter) Write(line []byte) (int, error) {
	w.log.Debug(strings.TrimSpace(string(line)))
	return len(line), nil
}

// close ends the view, once. If the kernel has let go, every file has been
// closed, though the last Release may have been dropped.
func (m *Mount) close(released bool) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if !m.closed {
		m.closed = true
		m.idle.Stop()
		if released {
			m.err = m.view.Settle()
		}
		if m.opts.Closing != nil && m.server != nil {
			m.err = errors.Join(m.err, m.opts.Closing())
		}
		m.leftovers = m.view.Leftovers()
		m.err = errors.Join(m.err, m.view.Close())
		close(m.done)
	}
	return m.err
}

// Wait returns once the mount has ended and its image is closed, with the
// scratch files that never reached the disk.
func (m *Mount) Wait() ([]view.Leftover, error) {
	<-m.done
	return m.leftovers, m.err
}

// device identifies whatever is mounted on the folder now.
func (m *Mount) device() string {
	var stat syscall.Stat_t
	if syscall.Stat(m.dir, &stat) != nil {
		return ""
	}
	return fmt.Sprint(stat.Dev)
}

// detach spares a newer mount, which may be there if this one was detached lazily.
func (m *Mount) detach(force bool) error {
	select {
	case <-m.done:
		return nil
	default:
	}
	if m.device() == m.ours {
		return Detach(m.dir, force)
	}
	select {
	case <-m.done:
	case <-time.After(time.Second):
		if !force {
			return fmt.Errorf("%s: %w", m.dir, ErrBusy)
		}
	}
	return nil
}

// Unmount ends the mount, unless it is in use.
func (m *Mount) Unmount() error {
	if err := m.detach(false); err != nil {
		return err
	}
	_, err := m.Wait()
	return err
}

// Abort ends the mount even if it is in use. Files that are open for writing
// stay as last committed.
func (m *Mount) Abort() error { return errors.Join(m.detach(true), m.close(false)) }
