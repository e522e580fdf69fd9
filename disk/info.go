package disk

import (
	"io/fs"
	"time"

	"github.com/a2mount/a2mount/internal/view"
	"github.com/a2mount/a2mount/internal/volume"
)

// Attr is a file's type, as ProDOS numbers it. The Sys method of a file's
// [fs.FileInfo] returns an Attr, or nil if the disk keeps no types.
type Attr struct {
	Type byte   // such as 0x06 for BIN, and for a DOS 3.x B file
	Aux  uint16 // of a BIN file, its load address
}

// An entry is a file or folder, and the path by which it was reached.
type entry struct {
	volume *Volume
	path   string
	listed view.Entry
}

var _ fs.DirEntry = entry{}

func (e entry) Name() string { return e.listed.Name }
func (e entry) IsDir() bool  { return e.Type().IsDir() }

func (e entry) Type() fs.FileMode {
	if _, ok := e.listed.Node.(view.Folder); ok {
		return fs.ModeDir
	}
	return 0
}

func (e entry) Info() (found fs.FileInfo, err error) {
	err = e.volume.do("stat", e.path, func() (err error) {
		found, err = e.stat()
		return err
	})
	return found, err
}

func (e entry) stat() (fs.FileInfo, error) {
	stat, err := e.listed.Node.Stat()
	if err != nil {
		return nil, err
	}
	return info{e.Name(), stat}, nil
}

type info struct {
	name string
	stat view.Stat
}

func (i info) Name() string       { return i.name }
func (i info) Size() int64        { return i.stat.Size }
func (i info) ModTime() time.Time { return i.stat.Modified }
func (i info) IsDir() bool        { return i.stat.Dir }

func (i info) Mode() fs.FileMode {
	mode := fs.FileMode(0o644)
	if i.stat.Dir {
		mode = fs.ModeDir | 0o755
	}
	if i.stat.Access.IsLocked() {
		mode &^= 0o200
	}
	return mode
}

func (i info) Sys() any {
	if i.stat.Dir || i.stat.Keeps&volume.Types == 0 {
		return nil
	}
	return Attr{Type: i.stat.Type, Aux: i.stat.Aux}
}
