package mounter

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/a2mount/a2mount/internal/journal"
	"github.com/a2mount/a2mount/internal/view"
)

const (
	// A log goes this long after its last line.
	keepLogs = 30 * 24 * time.Hour
	// A log longer than this is begun afresh by the next mount of its folder.
	maxOldLog = 1 << 20
)

// homeFor gives the start of the names of a mount's files.
func homeFor(dir string) (string, error) {
	folder, err := stateFolder()
	sum := sha256.Sum256([]byte(dir))
	return filepath.Join(folder, fmt.Sprintf("%.40s-%x", filepath.Base(dir), sum[:4])), err
}

// stateFolder is private, since logs name files. A user with no home, such as
// that of a build machine, gets one among the temporary files.
func stateFolder() (string, error) {
	if dir, err := journal.StateDir(); err == nil {
		dir = filepath.Join(dir, "mounts")
		if os.MkdirAll(dir, 0o700) == nil && unix.Access(dir, unix.W_OK) == nil {
			return dir, nil
		}
	}
	dir := filepath.Join(os.TempDir(), fmt.Sprint("a2mount-", os.Geteuid()))
	_ = os.Mkdir(dir, 0o700) // it may exist, so it is checked either way
	var stat unix.Stat_t
	if unix.Lstat(dir, &stat) != nil || int(stat.Uid) != os.Geteuid() || stat.Mode != syscall.S_IFDIR|0o700 {
		return "", errors.New("no place for a log: set XDG_STATE_HOME to a writable folder")
	}
	return dir, nil
}

// openFiles opens the log if one is wanted, and the report, which stays locked
// until it is written or this process dies.
func (s *Session) openFiles(log bool) (err error) {
	prune(filepath.Dir(s.home))
	if s.report, err = os.CreateTemp(filepath.Dir(s.home), filepath.Base(s.home)+"-*.report"); err != nil {
		return err
	}
	if err = unix.Flock(int(s.report.Fd()), unix.LOCK_EX); err != nil || !log {
		return err
	}
	flags := os.O_WRONLY | os.O_CREATE | os.O_APPEND
	if info, err := os.Stat(s.home + ".log"); err == nil && info.Size() > maxOldLog {
		flags |= os.O_TRUNC
	}
	s.Log, err = os.OpenFile(s.home+".log", flags, 0o600)
	return err
}

// dropFiles lets go of the report. Whoever waits for it has it open already.
func (s *Session) dropFiles() {
	if s.report != nil {
		_, _ = os.Remove(s.report.Name()), s.report.Close()
	}
}

// prune removes old logs, and the reports of mounts that died long ago. It is
// only tidying, so failure does not matter.
func prune(folder string) {
	entries, _ := os.ReadDir(folder)
	live := func(path string) bool {
		stem := strings.TrimSuffix(path, ".log")
		for _, e := range entries {
			if report := filepath.Join(folder, e.Name()); strings.HasPrefix(report, stem) && isLocked(report) {
				return true
			}
		}
		return false
	}
	for _, e := range entries {
		path := filepath.Join(folder, e.Name())
		if info, err := e.Info(); err == nil && info.Mode().IsRegular() && time.Since(info.ModTime()) > keepLogs && !live(path) {
			_ = os.Remove(path)
		}
	}
}

func isLocked(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	return unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB) != nil
}

func (s *Session) rescueFolder() (string, error) {
	return os.MkdirTemp(filepath.Dir(s.home), filepath.Base(s.home)+"-saved-")
}

// rescue saves scratch files beside the log, and says where.
func (s *Session) rescue(leftovers []view.Leftover) (notes []string, err error) {
	dir, err := s.rescueFolder()
	if err != nil {
		return nil, err
	}
	for _, l := range leftovers {
		path := filepath.Join(dir, l.Path)
		if saveErr := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, l.Data, 0o600)); saveErr != nil {
			err = errors.Join(err, saveErr)
			continue
		}
		notes = append(notes, fmt.Sprintf("%s has a scratch name and is not on the disk; it is saved as %s", l.Path, path))
	}
	return notes, err
}
