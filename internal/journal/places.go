package journal

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/a2mount/a2mount/internal/journal/host"
)

// Suffix is added to an image's name to make its journal's.
const Suffix = ".a2mount-journal"

// StateDir is the user's folder for journals and logs. It may not exist yet.
func StateDir() (string, error) {
	if dir := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(dir) {
		return filepath.Join(dir, "a2mount"), nil
	}
	home, err := os.UserHomeDir()
	return filepath.Join(home, ".local", "state", "a2mount"), err
}

// places are where an image's journal may be. Either can be "".
type places struct{ beside, state string }

func placesFor(path string, image host.Info) (p places) {
	if image.IsDevice() {
		// One reader takes many cards, and their journals should not meet.
		path = fmt.Sprint(path, " ", image.Size)
	} else {
		p.beside = path + Suffix
	}
	if dir, err := StateDir(); err == nil {
		sum := sha256.Sum256([]byte(path))
		p.state = filepath.Join(dir, fmt.Sprintf("%x%s", sum[:12], Suffix))
	}
	return p
}

func isAny(err error, targets ...error) bool {
	for _, target := range targets {
		if errors.Is(err, target) {
			return true
		}
	}
	return false
}

// createJournal makes a new file beside the image, or else in the state folder.
func (f *File) createJournal() (file host.File, path string, err error) {
	if path = f.places.beside; path != "" {
		file, err = f.Host.Create(path, f.seen.Owner)
		if !isAny(err, fs.ErrPermission, fs.ErrExist, syscall.EROFS, syscall.ENAMETOOLONG, syscall.EINVAL) {
			return file, path, err
		}
	}
	if path = f.places.state; path == "" {
		return nil, "", errors.New("no place for a journal: set XDG_STATE_HOME to a writable folder")
	}
	if err = f.Host.MakeDir(filepath.Dir(path)); err == nil {
		file, err = f.Host.Create(path, os.Geteuid())
	}
	if err != nil {
		return nil, "", fmt.Errorf("no place for a journal: %w", err)
	}
	return file, path, nil
}

// trusted reports whether a journal was made by someone who could as well have
// written the image. In a shared folder anyone can plant a file.
func trusted(journal, image host.Info) bool {
	switch journal.Owner {
	case 0, image.Owner, os.Geteuid():
		return true
	}
	return image.Mode&0o002 != 0 || image.Mode&0o020 != 0 && journal.Group == image.Group
}

// isAt reports whether an open file is still the one at path.
func isAt(file host.File, path string, stat func(string) (host.Info, error)) (bool, error) {
	ours, err := file.Stat()
	if err != nil {
		return false, err
	}
	there, err := stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil && ours.ID == there.ID, err
}

// removeJournal deletes a journal durably: if it came back after power loss,
// it would undo what a checkpoint had promised.
func (f *File) removeJournal(file host.File, path string) error {
	// When an image is replaced, its new writer may put a journal of its own there.
	there, err := isAt(file, path, f.Host.Lstat)
	if err == nil && there {
		err = f.Host.Remove(path)
	}
	if err == nil {
		err = f.Host.SyncDir(filepath.Dir(path))
	}
	if errors.Is(err, fs.ErrNotExist) { // the folder has gone, as in "make clean"
		return nil
	}
	return err
}

const changedSince = "the image was changed by another program after its journal was written"

// setAside renames a journal that must not be replayed.
func (f *File) setAside(file host.File, path, why string) error {
	if there, err := isAt(file, path, f.Host.Lstat); err != nil || !there {
		return err
	}
	for n := 1; ; n++ {
		// No longer than the journal's own name, which may be as long as a name can be.
		aside := fmt.Sprintf("%s.stale-journal%d", strings.TrimSuffix(path, Suffix), n)
		if _, err := f.Host.Lstat(aside); err == nil {
			continue
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if err := f.Host.Rename(path, aside); err != nil {
			return err
		}
		f.note("%s, so the journal was set aside as %s; run a2mount check on the image", why, aside)
		return f.Host.SyncDir(filepath.Dir(path))
	}
}
