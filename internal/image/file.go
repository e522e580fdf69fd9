package image

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"

	"github.com/a2mount/a2mount/internal/journal"
)

var errNotWritable = reason{"the file is not writable; 'chmod u+w' would change that", fs.ErrPermission}

// openFile opens the image's file for writing if that is wanted and allowed,
// and otherwise records why not.
func (img *Image) openFile() (*journal.File, error) {
	stat, err := os.Stat(img.path)
	if err != nil {
		return nil, err
	}
	switch mode := stat.Mode(); {
	case mode.IsDir():
		return nil, errors.New("this is a folder, not a disk image")
	case !mode.IsRegular() && mode.Type() != fs.ModeDevice:
		// Opening a FIFO would wait for a writer, and none of these can seek.
		return nil, fmt.Errorf("this is %s, not a disk image; copy the image to a file first", specialFile(mode))
	}
	img.readOnly = cmp.Or(img.readOnly, whyUnwritable(img.path, img.opts))
	return journal.Open(img.path, journal.Options{ReadOnly: img.readOnly != nil, WillWrite: img.opts.WillWrite, Log: img.opts.Log, Host: img.opts.Host})
}

// whyUnwritable says why a file is not to be opened for writing, or returns nil.
func whyUnwritable(path string, opts Options) error {
	switch stat, err := os.Stat(path); {
	case err != nil:
		return cause(err)
	case stat.Mode().Type() == fs.ModeDevice && !opts.WriteDevice:
		return errors.New("a block device is written only with -o rw")
	case stat.Mode().Perm()&0o222 == 0:
		// Root could open it, but someone has taken care to protect it.
		return errNotWritable
	}
	if err := unix.Access(path, unix.W_OK); err != nil {
		return fmt.Errorf("the file is not writable: %w", err)
	}
	return nil
}

func specialFile(mode fs.FileMode) string {
	switch {
	case mode&fs.ModeNamedPipe != 0:
		return "a pipe"
	case mode&fs.ModeSocket != 0:
		return "a socket"
	}
	return "a character device"
}
