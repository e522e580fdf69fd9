// Package copier copies trees of files between a view and the host, with no
// mount.
//
// It owns the host's side of get and put: where a copy lands, and never writing
// outside it. The view works on one core, so the host's files are read or
// written on the others. Of this module it imports view, volume, image and
// journal.
package copier

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/a2mount/a2mount/internal/view"
)

// batchBytes is about how much is handed from one core to another at a time.
const batchBytes = 512 << 10

// A Copier copies into and out of one view.
type Copier struct {
	View  *view.View
	Image string // the view's file, which is never copied or overwritten
	Force bool   // Put replaces locked files
	// Progress hears of the bytes of each file.
	Progress func(bytes int64)
}

func (c Copier) isImage(info fs.FileInfo) bool {
	image, err := os.Stat(c.Image)
	return err == nil && os.SameFile(image, info)
}

// Named puts a name in front of an error, in place of a system call's.
func Named(name string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && error(pathErr) == err { //nolint:errorlint // Only the outermost is replaced.
		err = pathErr.Err
	}
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", name, err)
}
