package view

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/a2mount/a2mount/internal/image"
)

// maxLinks is how many links in a row are followed.
const maxLinks = 8

// A hostMember is a member of a collection that is a folder of the host.
type hostMember struct {
	path string
	// hide is where the collection is mounted. Looking there would ask the
	// mount that is waiting for this very answer.
	hide string
}

func openHostFolder(name, hide string) (member, error) {
	path, err := filepath.EvalSymlinks(name)
	return hostMember{path, hide}, err
}

func (m hostMember) stat() (fs.FileInfo, error) { return os.Stat(m.path) }

func (m hostMember) openImage(o image.Options) (*image.Image, error) { return image.Open(m.path, o) }

// list leaves out links to folders, since they may loop, and special files.
func (m hostMember) list() ([]listedMember, error) {
	entries, err := os.ReadDir(m.path)
	var list []listedMember
	for _, e := range entries {
		child := hostMember{filepath.Join(m.path, e.Name()), m.hide}
		if child.path != m.hide && (e.IsDir() || e.Type().IsRegular() || child.leadsToFile()) {
			list = append(list, listedMember{child, e.Name(), e.IsDir()})
		}
	}
	return list, err
}

// leadsToFile follows a link one name at a time, so as never to enter the mount.
func (m hostMember) leadsToFile() bool {
	path, err := filepath.Abs(m.path)
	if err != nil {
		return false
	}
	at, rest := "/", strings.Split(path, "/")
	var info fs.FileInfo
	for links := 0; len(rest) > 0; {
		next := filepath.Join(at, rest[0])
		if rest = rest[1:]; next == m.hide {
			return false
		}
		if info, err = os.Lstat(next); err != nil {
			return false
		}
		if info.Mode()&fs.ModeSymlink == 0 {
			at = next
			continue
		}
		target, err := os.Readlink(next)
		if links++; err != nil || links > maxLinks {
			return false
		}
		if rest = append(strings.Split(target, "/"), rest...); filepath.IsAbs(target) {
			at = "/"
		}
	}
	return info.Mode().IsRegular()
}

func (m hostMember) readAt(p []byte, off int64) (int, error) {
	file, err := os.Open(m.path)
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
