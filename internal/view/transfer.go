package view

import (
	"bytes"
	"fmt"
	"syscall"

	"github.com/a2mount/a2mount/internal/volume"
)

// transfer moves a file or folder to another volume of the image. It refuses
// to lose anything but dates, and never with EXDEV, which would make mv copy
// what it can and delete the rest.
func transfer(src volume.File, from *mounted, dir volume.File, to *mounted, name string) (volume.File, error) {
	d := src.Entry()
	if d.Err != nil {
		return nil, d.Err
	}
	a, err := to.StoredAttr(d.Attr)
	if err != nil {
		return nil, err
	}
	var dst volume.File
	if d.Dir {
		dst, err = transferFolder(src, from, dir, to, name, a)
	} else {
		dst, err = transferFile(src, from, dir, to, name)
	}
	if err != nil {
		return nil, err
	}
	return dst, src.Remove()
}

func transferFolder(src volume.File, from *mounted, dir volume.File, to *mounted, name string, a volume.Attr) (volume.File, error) {
	dst, err := dir.Mkdir(name, a)
	if err != nil {
		return nil, err
	}
	taken := map[string]bool{}
	for _, child := range append([]volume.File(nil), src.List()...) {
		name := child.Entry().Name
		stored, err := to.StoredName(name)
		if err == nil && taken[fold(hostName(stored))] {
			err = Refuse(syscall.EEXIST, "two files would have this name")
		}
		if err == nil {
			taken[fold(hostName(stored))] = true
			_, err = transfer(child, from, dst, to, stored)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", hostName(name), err)
		}
	}
	return dst, nil
}

func transferFile(src volume.File, from *mounted, dir volume.File, to *mounted, name string) (volume.File, error) {
	lose := func(what string) (volume.File, error) {
		return nil, Refuse(syscall.EPERM, "a %s volume cannot hold this file's %s", to.info.System, what)
	}
	d := src.Entry()
	raw := from.info.Has(volume.RawForks) && to.info.Has(volume.RawForks)
	switch {
	case d.Forked && !to.info.Has(volume.ResourceForks):
		return lose("resource fork")
	case d.Surplus && !raw:
		return lose("sectors past its length")
	}
	dst, err := volume.Copy(dir, name, src, raw)
	if err != nil {
		return nil, err
	}
	// A binary file with no address is every system's plain data.
	got, plain := dst.Entry(), d.Type == volume.TypeBinary && d.Aux == 0
	if !plain && (got.Type != d.Type || got.Aux != d.Aux) {
		return lose("type and aux")
	}
	want, err := src.Read(volume.Data)
	if err != nil {
		return nil, err
	}
	have, err := dst.Read(volume.Data)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(have, want) {
		return lose("exact bytes")
	}
	return dst, nil
}
