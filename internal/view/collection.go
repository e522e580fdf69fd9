package view

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// maxUnzipped bounds a member of a zip, which is read into memory.
const maxUnzipped = 512 << 20

// isCollection reports whether name is a folder or a zip.
func isCollection(name string) bool {
	info, err := os.Stat(name)
	if err != nil || !info.Mode().IsRegular() {
		return err == nil && info.IsDir()
	}
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	var magic [4]byte
	_, err = io.ReadFull(file, magic[:])
	return err == nil && string(magic[:]) == "PK\x03\x04"
}

// newCollection shows a folder or a zip, with each image in it as a folder.
func newCollection(name, hide string, open image.Options, opts Options) (*View, error) {
	v := newView(opts)
	open.ReadOnly = true
	c := &collection{view: v, options: open, hide: hide}
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		if c.host, err = filepath.EvalSymlinks(name); err != nil {
			return nil, err
		}
		c.files = os.DirFS(c.host)
	default:
		archive, err := zip.OpenReader(name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		c.files, c.archive = archive, archive
	}
	v.source, v.root = c, &shelf{fixed: fixed{v.newID()}, collection: c, path: "."}
	return v, nil
}

// A collection is the folder or zip behind a view.
type collection struct {
	view    *View
	options image.Options
	files   fs.FS
	host    string // the folder, or "" for a zip
	archive io.Closer
	hide    string

	// The member of the zip that was read last, since reading one means
	// inflating it from the start.
	lastPath string
	last     []byte
}

func (c *collection) Close() error {
	if c.archive == nil {
		return nil
	}
	return c.archive.Close()
}

func (c *collection) unzip(name string) ([]byte, error) {
	file, err := c.files.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.Size() < 0 || info.Size() > maxUnzipped {
		return nil, Refuse(syscall.EFBIG, "the limit for a file in a zip is %d MiB", maxUnzipped>>20)
	}
	// Reading on to the end makes the zip compare its checksum.
	data := make([]byte, info.Size()+1)
	n, err := io.ReadFull(file, data)
	if int64(n) != info.Size() || !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, io.EOF) {
		return nil, cmp.Or(err, zip.ErrFormat)
	}
	return data[:n], nil
}

func (c *collection) openImage(name string) (*image.Image, error) {
	if c.host != "" {
		return image.Open(filepath.Join(c.host, name), c.options)
	}
	data, err := c.unzip(name)
	if err != nil {
		return nil, err
	}
	return image.OpenBytes(volume.Escape(path.Base(name)), data, c.options)
}

// hidden reports whether looking at name would ask our own mount, which is
// waiting for this very answer.
func (c *collection) hidden(name string, link bool) bool {
	if c.host == "" || c.hide == "" {
		return false
	}
	at := filepath.Join(c.host, name)
	for range volume.MaxDepth {
		if at == c.hide || strings.HasPrefix(at, c.hide+"/") {
			return true
		}
		if !link {
			return false
		}
		target, err := os.Readlink(at)
		if err != nil {
			return false
		}
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(at), target)
		}
		at = filepath.Clean(target)
	}
	return true
}
