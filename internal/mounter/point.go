package mounter

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/fs"
)

// locate returns dir as the mount table would spell it, and its row if it has
// one. It does not look at a mount, which may be dead.
func locate(dir string) (string, *fs.Row, error) {
	table, err := fs.Table()
	if err != nil {
		return "", nil, err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return "", nil, err
	}
	const maxLinks = 40
	for range maxLinks {
		dir = filepath.Join(resolve(filepath.Dir(dir)), filepath.Base(dir))
		if i := slices.IndexFunc(table, func(r fs.Row) bool { return r.Dir == dir }); i >= 0 {
			return dir, &table[i], nil
		}
		target, err := os.Readlink(dir)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(dir), target)
		}
		dir = filepath.Clean(target)
	}
	return dir, nil, nil
}

// resolve follows the links in as much of an absolute path as exists.
func resolve(path string) string {
	if real, err := filepath.EvalSymlinks(path); err == nil {
		return real
	}
	return filepath.Join(resolve(filepath.Dir(path)), filepath.Base(path))
}

func isDead(err error) bool {
	return errors.Is(err, syscall.ENOTCONN) || errors.Is(err, syscall.ECONNABORTED) || errors.Is(err, syscall.ENXIO)
}

func hasDied(dir string) bool {
	_, err := ask(dir)
	return isDead(err)
}

// Check says whether something could be mounted on dir.
func Check(dir string, log logrus.FieldLogger) error {
	_, err := claim(dir, "", log)
	return err
}

// claim checks that image can be mounted on dir, and clears a dead mount away.
func claim(dir, image string, log logrus.FieldLogger) (string, error) {
	at, row, err := locate(dir)
	if err != nil {
		return "", err
	}
	if row != nil {
		if !hasDied(at) {
			return "", fmt.Errorf("%s: %s is already mounted there; run 'a2mount unmount %[1]s' first", dir, row.Source)
		}
		if err := fs.Detach(at, true); err != nil {
			return "", err
		}
		log.Warnf("%s: cleared away a mount whose server had died", dir)
	}
	folder, err := os.OpenFile(at, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return at, nil
	case errors.Is(err, syscall.ENOTDIR):
		if info, err := os.Stat(image); image != "" && (err != nil || info.IsDir()) {
			return "", fmt.Errorf("%s: not a folder; the image comes first: a2mount %[1]s %s", dir, image)
		}
		return "", fmt.Errorf("%s: not a folder; a mount needs an empty or new one", dir)
	case err != nil:
		return "", fmt.Errorf("%s: %w", dir, errors.Unwrap(err))
	}
	defer func() { _ = folder.Close() }()
	if _, err := folder.Readdirnames(1); !errors.Is(err, io.EOF) {
		return "", fmt.Errorf("%s: not empty, and a mount would hide what is in it; choose an empty or new folder", dir)
	}
	return at, nil
}

// Where returns the folders on which an image is mounted.
func Where(image string) []string {
	info, err := os.Stat(image)
	table, _ := fs.Table() // with no table there is nothing to name
	var dirs []string
	for _, row := range table {
		if other, otherErr := os.Stat(row.Source); err == nil && otherErr == nil && os.SameFile(info, other) && !hasDied(row.Dir) {
			dirs = append(dirs, row.Dir)
		}
	}
	return dirs
}
