package view

import (
	"os"
	"syscall"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

var errDeviceSize = Refuse(syscall.EPERM, "the size of a disk cannot change; patch it in place, as with dd conv=notrunc")

// A device is a File that holds bare blocks: the disk under --device, or a
// partition with a foreign file system.
type device struct {
	*entry
	id    uint64
	patch *patch // shared by the writers, who may meet in one block
}

// ID implements Node.
func (d *device) ID() uint64 { return d.id }

// Change implements Node. There is nowhere to keep the attributes.
func (d *device) Change(Change) error { return nil }

func (d *device) blocks() (dev blockdev.Device, status blockdev.Status, err error) {
	if err := d.ready(); err != nil {
		return nil, status, err
	}
	if d.slot != nil {
		dev, err = d.slot.Device()
	} else {
		dev, err = d.disk.img.Device()
	}
	if err != nil {
		return nil, status, err
	}
	status, err = dev.Status()
	return dev, status, err
}

// Stat implements Node.
func (d *device) Stat() (Stat, error) {
	_, status, err := d.blocks()
	a := volume.Attr{Access: volume.Unlocked.WithLock(d.slot != nil)}
	return Stat{Size: status.Bytes(), Used: status.Bytes(), Attr: a, Bare: true}, err
}

// ReadAt implements File.
func (d *device) ReadAt(p []byte, off int64) (int, error) {
	dev, status, err := d.blocks()
	if err != nil {
		return 0, err
	}
	return readBlocks(dev, status, p, off)
}

// span returns the whole blocks that hold n bytes at off, and where in them
// those bytes start.
func span(status blockdev.Status, off int64, n int) (first int, blocks []byte, skip int) {
	size := status.BlockSize
	first, skip = int(off/int64(size)), int(off%int64(size))
	return first, make([]byte, (skip+n+size-1)/size*size), skip
}

func readBlocks(dev blockdev.Device, status blockdev.Status, p []byte, off int64) (int, error) {
	if p = p[:max(0, min(int64(len(p)), status.Bytes()-off))]; len(p) == 0 {
		return 0, nil
	}
	first, blocks, skip := span(status, off, len(p))
	if err := dev.ReadBlocks(first, blocks); err != nil {
		return 0, err
	}
	return copy(p, blocks[skip:]), nil
}

// Open implements File.
func (d *device) Open(_ string, flags int) (Handle, error) {
	dev, status, err := d.blocks()
	switch {
	case err != nil:
		return nil, err
	case !writes(flags):
		return reader{d}, nil
	case d.slot != nil:
		return nil, Refuse(syscall.EACCES, "a partition with a foreign file system is only read")
	case d.disk.img.ReadOnly() != nil:
		return nil, Refuse(syscall.EROFS, "read-only: %v", d.disk.img.ReadOnly())
	case flags&os.O_TRUNC != 0:
		// cp would skip the holes of its source, and leave old bytes there.
		return nil, errDeviceSize
	}
	if d.patch == nil || d.patch.check() != nil {
		staged, err := blockdev.NewOverlay(dev)
		if err != nil {
			return nil, err
		}
		d.patch = &patch{disk: d.disk, generation: d.generation, staged: staged, status: status}
	}
	return d.patch, nil
}

// A reader is the Handle of a File that needs none.
type reader struct{ File }

func (reader) WriteAt([]byte, int64) error { return syscall.EBADF }
func (reader) Truncate(int64) error        { return syscall.EBADF }
func (reader) Flush() error                { return nil }
func (reader) Commit() error               { return nil }
func (reader) Close() error                { return nil }

// A patch is a device that is open for writing.
type patch struct {
	disk       *disk
	generation int
	staged     *blockdev.Overlay
	status     blockdev.Status
	buffered   int64
	err        error
}

// check fails for good once the device beneath is no longer the image's.
func (p *patch) check() error {
	if p.err == nil && p.generation != p.disk.generation {
		p.err = errStale
	}
	return p.err
}

// ReadAt implements Handle.
func (p *patch) ReadAt(data []byte, off int64) (int, error) {
	if err := p.check(); err != nil {
		return 0, err
	}
	return readBlocks(p.staged, p.status, data, off)
}

// WriteAt implements Handle.
func (p *patch) WriteAt(data []byte, off int64) error {
	if p.check() == nil {
		p.err = p.write(data, off)
	}
	return p.err
}

func (p *patch) write(data []byte, off int64) error {
	first, blocks, skip := span(p.status, off, len(data))
	switch {
	case off+int64(len(data)) > p.status.Bytes():
		return Refuse(syscall.ENOSPC, "the disk ends at byte %d", p.status.Bytes())
	case p.disk.view.buffered+int64(len(blocks)) > maxBuffered:
		return errBuffers
	case len(blocks) != len(data):
		if err := p.staged.ReadBlocks(first, blocks); err != nil {
			return err
		}
	}
	copy(blocks[skip:], data)
	grown := int64(len(data))
	p.buffered += grown
	p.disk.view.buffered += grown
	return p.staged.WriteBlocks(first, blocks)
}

// Truncate implements Handle.
func (p *patch) Truncate(size int64) error {
	if size != p.status.Bytes() {
		return errDeviceSize
	}
	return nil
}

// Flush implements Handle.
func (p *patch) Flush() error {
	if p.check() == nil && p.buffered > 0 {
		p.err = p.disk.update(p.staged.Flush)
	}
	p.staged.Drop()
	p.disk.view.buffered -= p.buffered
	p.buffered = 0
	return p.err
}

// Commit implements Handle.
func (p *patch) Commit() error { return p.Flush() }

// Close implements Handle.
func (p *patch) Close() error { return p.Flush() }
