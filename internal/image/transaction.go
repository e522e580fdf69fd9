package image

import (
	"errors"
	"fmt"
)

// A source is the lowest layer, and the only one that can undo a write.
type source interface {
	Commit() error
	Rollback() error
	Sync() error
	Dirty() bool
	Refresh() (changed bool, err error)
	Notes() []string
	Close() error
}

// inMemory is the source of an image that has no file.
type inMemory struct{}

func (inMemory) Commit() error          { return nil }
func (inMemory) Rollback() error        { return nil }
func (inMemory) Sync() error            { return nil }
func (inMemory) Dirty() bool            { return false }
func (inMemory) Refresh() (bool, error) { return false, nil }
func (inMemory) Notes() []string        { return nil }
func (inMemory) Close() error           { return nil }

var errAbandoned = errors.New("the operation was abandoned")

// Update runs change as one transaction. If change fails or panics, the image
// is as it was and Generation has grown.
//
// An Update within another joins it, and hands its blocks down so that they
// need not stay in memory. If it fails, so do the outer one and all that follow
// within it.
func (img *Image) Update(change func() error) (err error) {
	if err := img.begin(); err != nil {
		return err
	}
	img.depth++
	err = errAbandoned // stands if change panics
	defer func() {
		if img.failed == nil {
			img.failed = err
		}
		if img.depth--; img.depth == 0 && img.failed != nil {
			img.rollback()
		}
	}()
	if err := change(); err != nil {
		return err
	}
	return img.finish()
}

func (img *Image) begin() error {
	if img.depth > 0 {
		return img.failed
	}
	// The caller holds files of this generation, so it cannot go on in another.
	if err := img.unchanged(); err != nil {
		return err
	}
	return refusal(img.ReadOnly())
}

// unchanged is Refresh, failing with ErrChanged if that finds a change.
func (img *Image) unchanged() error {
	generation := img.generation
	if err := img.Refresh(); err != nil {
		return err
	}
	if img.generation != generation {
		return ErrChanged
	}
	return nil
}

// readWhole ends a long read. A reader holds no lock, so a writer may have
// overtaken it.
func (img *Image) readWhole() error {
	if img.unchanged() != nil {
		return img.named(fmt.Errorf("%w while it was being read; try again", ErrChanged))
	}
	return nil
}

func (img *Image) finish() error {
	if img.failed != nil {
		return img.failed
	}
	for _, s := range img.dirty {
		s.dirty = false
		if err := s.Flush(); err != nil {
			return err
		}
	}
	img.dirty = img.dirty[:0]
	if img.depth > 1 {
		return nil
	}
	if err := img.disk.flush(); err != nil {
		return err
	}
	return img.source.Commit()
}

func (img *Image) rollback() {
	img.failed, img.dirty = nil, nil
	err := img.source.Rollback()
	if err == nil {
		// The failure may have been another program's change.
		_, err = img.source.Refresh()
	}
	if err != nil {
		img.drop(img.named(err))
		return
	}
	img.reload()
}

// Generation grows whenever the Volumes, and all that came from them, go stale.
func (img *Image) Generation() int { return img.generation }

// Refresh looks for a change by another program, and opens the disk afresh if
// there is one. While the new content cannot be opened, it keeps failing.
func (img *Image) Refresh() error {
	if img.depth > 0 {
		return nil // The commit will tell.
	}
	switch changed, err := img.source.Refresh(); {
	case err != nil:
		img.drop(img.named(err))
	case changed || img.disk == nil:
		img.reload()
	}
	return img.broken
}

func (img *Image) reload() {
	d, err := img.load()
	if err != nil {
		img.drop(img.named(err))
		return
	}
	img.disk, img.broken = d, nil
	img.generation++
}

func (img *Image) drop(why error) {
	if img.disk != nil {
		img.generation++
	}
	img.disk, img.broken = nil, why
}
