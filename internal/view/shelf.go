package view

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"
	"time"
	"unicode"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// shelfLife is how long the listing of a host folder is trusted.
const shelfLife = time.Second / 2

// A shelf is a folder of a collection.
type shelf struct {
	fixed
	*collection
	path string

	read   time.Time
	list   []Entry
	byName map[string]Node
}

// Stat implements Node.
func (s *shelf) Stat() (Stat, error) {
	return Stat{Dir: true, Attr: volume.Attr{Access: volume.Unlocked}}, nil
}

// List implements Folder.
func (s *shelf) List() ([]Entry, error) {
	if s.byName != nil && (s.host == "" || time.Since(s.read) < shelfLife) {
		return s.list, nil
	}
	found, err := fs.ReadDir(s.files, s.path)
	if err != nil {
		return nil, err
	}
	var list []Entry
	byName := make(map[string]Node, len(found))
	for _, item := range found {
		name := item.Name()
		if s.host == "" && strings.ContainsFunc(name, unicode.IsControl) {
			name = volume.Escape(name)
		}
		if node := s.node(item, s.byName[name]); node != nil && byName[name] == nil {
			list, byName[name] = append(list, Entry{name, node}), node
		}
	}
	s.read, s.list, s.byName = time.Now(), list, byName
	return list, nil
}

// node returns what item appears as, which is old if that still fits, or nil
// if it is left out. Links to folders are, since they may loop.
func (s *shelf) node(item fs.DirEntry, old Node) Node {
	name, mode := path.Join(s.path, item.Name()), item.Type()
	if s.hidden(name, mode&fs.ModeSymlink != 0) {
		return nil
	}
	if mode&fs.ModeSymlink != 0 && s.host != "" {
		if info, err := fs.Stat(s.files, name); err == nil && info.Mode().IsRegular() {
			mode = 0
		}
	}
	_, wasShelf := old.(*shelf)
	switch {
	case !mode.IsDir() && !mode.IsRegular() || mode.IsDir() && strings.Count(name, "/") >= volume.MaxDepth:
		return nil
	case old != nil && wasShelf == mode.IsDir():
		return old
	case mode.IsDir():
		return &shelf{fixed: fixed{s.view.newID()}, collection: s.collection, path: name}
	case image.IsImageName(name):
		d := &disk{view: s.view, generation: 1, reopen: func() (*image.Image, error) { return s.openImage(name) }}
		return d.top()
	}
	return &loose{id: s.view.newID(), collection: s.collection, path: name}
}

// Lookup implements Folder.
func (s *shelf) Lookup(name string) (Entry, error) {
	// A name that is known needs no new listing: a search would otherwise
	// list a large folder over and over.
	if node := s.byName[name]; node != nil && s.exists(name) {
		return Entry{name, node}, nil
	}
	if _, err := s.List(); err != nil {
		return Entry{}, err
	}
	if node := s.byName[name]; node != nil {
		return Entry{name, node}, nil
	}
	return Entry{}, syscall.ENOENT
}

func (s *shelf) exists(name string) bool {
	if s.host == "" {
		return true
	}
	_, err := os.Lstat(filepath.Join(s.host, s.path, name))
	return err == nil
}

// A loose is a file of a collection that is no image, and passes through.
type loose struct {
	id uint64
	*collection
	path string
}

func (l *loose) ID() uint64          { return l.id }
func (l *loose) Change(Change) error { return errCollection }
func (l *loose) Space() Space        { return Space{} }

// Stat implements Node.
func (l *loose) Stat() (Stat, error) {
	info, err := fs.Stat(l.files, l.path)
	if err != nil {
		return Stat{}, err
	}
	a := volume.Attr{Access: volume.Unlocked, Modified: info.ModTime()}
	return Stat{Size: max(info.Size(), 0), Used: max(info.Size(), 0), Attr: a, Keeps: volume.Dates}, nil
}

// ReadAt implements File.
func (l *loose) ReadAt(p []byte, off int64) (int, error) {
	if l.host == "" {
		if l.lastPath != l.path {
			l.lastPath, l.last = "", nil
			data, err := l.unzip(l.path)
			if err != nil {
				return 0, err
			}
			l.lastPath, l.last = l.path, data
		}
		return readAt(l.last, p, off), nil
	}
	file, err := os.Open(filepath.Join(l.host, l.path))
	if err != nil {
		return 0, err
	}
	defer func() { _ = file.Close() }()
	n, err := file.ReadAt(p, off)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return n, err
}

// Open implements File.
func (l *loose) Open(_ string, flags int) (Handle, error) {
	if writes(flags) {
		return nil, errCollection
	}
	return reader{l}, nil
}
