package view

import (
	"io"
	"io/fs"
	"os"
	"syscall"
	"time"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// shelfLife is how long the listing of a collection's folder is trusted.
const shelfLife = time.Second / 2

// A member is a file or folder of a collection: of the host, or in a zip.
type member interface {
	stat() (fs.FileInfo, error)
	list() ([]listedMember, error)
	readAt(p []byte, off int64) (int, error)
	openImage(image.Options) (*image.Image, error)
}

type listedMember struct {
	member
	name string
	dir  bool
}

// openCollection shows a folder or a zip, with each image in it as a folder. It
// returns nil for anything else.
func openCollection(name, hide string, open image.Options, opts Options) (*View, error) {
	var top member
	var source io.Closer
	var err error
	switch info, statErr := os.Stat(name); {
	case statErr != nil:
		return nil, nil
	case info.IsDir():
		top, err = openHostFolder(name, hide)
		source = io.NopCloser(nil)
	case info.Mode().IsRegular() && isZip(name):
		top, source, err = openZip(name)
	default:
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	v := newView(opts)
	open.ReadOnly = true
	v.source, v.root = source, &shelf{fixed: fixed{v.newID()}, view: v, options: &open, member: top}
	return v, nil
}

// A shelf is a folder of a collection.
type shelf struct {
	fixed
	view    *View
	options *image.Options
	member  member
	depth   int

	read    time.Time
	entries []Entry
	byName  map[string]shelfItem
}

type shelfItem struct {
	Node
	listedMember
}

// Stat implements Node.
func (s *shelf) Stat() (Stat, error) {
	return Stat{Dir: true, Attr: volume.Attr{Access: volume.Unlocked}}, nil
}

// List implements Folder.
func (s *shelf) List() ([]Entry, error) {
	if time.Since(s.read) < shelfLife {
		return s.entries, nil
	}
	found, err := s.member.list()
	if err != nil {
		return nil, err
	}
	var entries []Entry
	byName := make(map[string]shelfItem, len(found))
	for _, m := range found {
		if m.dir && s.depth == volume.MaxDepth {
			continue
		}
		item, known := s.byName[m.name]
		if !known || item.dir != m.dir {
			item = shelfItem{s.node(m), m}
		}
		entries, byName[m.name] = append(entries, Entry{m.name, item.Node}), item
	}
	s.read, s.entries, s.byName = time.Now(), entries, byName
	return entries, nil
}

func (s *shelf) node(m listedMember) Node {
	switch {
	case m.dir:
		return &shelf{fixed: fixed{s.view.newID()}, view: s.view, options: s.options, member: m.member, depth: s.depth + 1}
	case image.IsImageName(m.name):
		d := &disk{view: s.view, generation: 1, reopen: func() (*image.Image, error) { return m.openImage(*s.options) }}
		return d.top()
	}
	return &loose{s.view.newID(), m.member}
}

// Lookup implements Folder.
func (s *shelf) Lookup(name string) (Entry, error) {
	// A name that is still there needs no new listing: a search would
	// otherwise list a large folder over and over.
	if item, ok := s.byName[name]; ok {
		if info, err := item.stat(); err == nil && info.IsDir() == item.dir {
			return Entry{name, item.Node}, nil
		}
	}
	if _, err := s.List(); err != nil {
		return Entry{}, err
	}
	if item, ok := s.byName[name]; ok {
		return Entry{name, item.Node}, nil
	}
	return Entry{}, syscall.ENOENT
}

// A loose is a file of a collection that is no image, and passes through.
type loose struct {
	id uint64
	member
}

func (l *loose) ID() uint64                              { return l.id }
func (l *loose) Change(Change) error                     { return errCollection }
func (l *loose) Space() Space                            { return Space{} }
func (l *loose) ReadAt(p []byte, off int64) (int, error) { return l.readAt(p, off) }

// Stat implements Node.
func (l *loose) Stat() (Stat, error) {
	info, err := l.stat()
	if err != nil {
		return Stat{}, err
	}
	a := volume.Attr{Access: volume.Unlocked, Modified: info.ModTime()}
	return Stat{Size: max(info.Size(), 0), Used: max(info.Size(), 0), Attr: a, Keeps: volume.Dates}, nil
}

// Open implements File.
func (l *loose) Open(_ string, flags int) (Handle, error) {
	if writes(flags) {
		return nil, errCollection
	}
	return reader{l}, nil
}
