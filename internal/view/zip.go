package view

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
	"unicode"
	"unicode/utf8"

	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/volume"
)

// maxUnzipped bounds a member of a zip, which is read into memory.
const maxUnzipped = 512 << 20

// A zipMember is a member of a collection that is a zip. The tree is built here
// because zip's own refuses a whole folder for one name that is not UTF-8.
type zipMember struct {
	name     string
	file     *zip.File             // nil for a folder
	children map[string]*zipMember // nil for a file
	last     *unzipped
}

// unzipped is the member that was read last, since reading any part of one
// means inflating it from the start.
type unzipped struct {
	file *zip.File
	data []byte
}

func isZip(name string) bool {
	file, err := os.Open(name)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	var magic [4]byte
	_, err = io.ReadFull(file, magic[:])
	return err == nil && string(magic[:]) == "PK\x03\x04"
}

func openZip(name string) (member, io.Closer, error) {
	archive, err := zip.OpenReader(name)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, nil, fmt.Errorf("%s: %w", name, err)
	}
	top := &zipMember{children: map[string]*zipMember{}, last: &unzipped{}}
	for _, file := range archive.File {
		top.add(file)
	}
	return top, archive, nil
}

// add puts a file into the tree, unless an earlier one has its place.
func (m *zipMember) add(file *zip.File) {
	parts := strings.Split(path.Clean("/" + file.Name)[1:], "/")
	for i, name := range parts[:min(len(parts), volume.MaxDepth+1)] {
		if !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
			name = volume.Escape(name)
		}
		if name == "" || m.children == nil {
			return
		}
		if m.children[name] == nil {
			child := &zipMember{name: name, file: file, last: m.last}
			if i < len(parts)-1 || file.Mode().IsDir() {
				child.file, child.children = nil, map[string]*zipMember{}
			}
			m.children[name] = child
		}
		m = m.children[name]
	}
}

func (m *zipMember) stat() (fs.FileInfo, error) {
	if m.file == nil {
		return (&zip.FileHeader{Name: m.name + "/"}).FileInfo(), nil
	}
	return m.file.FileInfo(), nil
}

func (m *zipMember) list() ([]listedMember, error) {
	var list []listedMember
	for _, name := range slices.Sorted(maps.Keys(m.children)) {
		list = append(list, listedMember{m.children[name], name, m.children[name].file == nil})
	}
	return list, nil
}

func (m *zipMember) unzip() ([]byte, error) {
	*m.last = unzipped{}
	size := m.file.UncompressedSize64
	if size > maxUnzipped {
		return nil, Refuse(syscall.EFBIG, "the limit for a file in a zip is %d MiB", maxUnzipped>>20)
	}
	r, err := m.file.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, err
	}
	// Reading on to the end makes the zip compare its checksum.
	if _, err := r.Read(make([]byte, 1)); !errors.Is(err, io.EOF) {
		return nil, cmp.Or(err, zip.ErrFormat)
	}
	return data, nil
}

func (m *zipMember) readAt(p []byte, off int64) (int, error) {
	if m.last.file != m.file {
		data, err := m.unzip()
		if err != nil {
			return 0, err
		}
		*m.last = unzipped{m.file, data}
	}
	return readAt(m.last.data, p, off), nil
}

func (m *zipMember) openImage(o image.Options) (*image.Image, error) {
	data, err := m.unzip()
	if err != nil {
		return nil, err
	}
	return image.OpenBytes(m.name, data, o)
}
