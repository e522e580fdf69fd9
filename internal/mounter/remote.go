package mounter

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/a2mount/a2mount/internal/fs"
)

// patience is how long a mount has to answer for itself.
const patience = 10 * time.Second

// Status is what a mount says of itself. The JSON names are a promise.
type Status struct {
	Image         string `json:"image"`
	Dir           string `json:"dir"`
	PID           int    `json:"pid"`
	Log           string `json:"log"` // "" for a mount in the foreground
	Engine        string `json:"engine"`
	ReadOnly      bool   `json:"read_only"`
	BlocksRead    uint64 `json:"blocks_read"`
	BlocksWritten uint64 `json:"blocks_written"`
	CPUCycles     uint64 `json:"cpu_cycles"`
}

type answer struct {
	Status
	Report string `json:"report"`
}

// A Report is how a mount ended.
type Report struct {
	Notes []string `json:"notes,omitempty"`
	Error string   `json:"error,omitempty"`
}

// Err is the report's error, or nil.
func (r Report) Err() error {
	if r.Error == "" {
		return nil
	}
	return errors.New(r.Error)
}

func ask(dir string) (answer, error) {
	type result struct {
		answer
		err error
	}
	done := make(chan result, 1)
	go func() {
		var r result
		text := make([]byte, 32<<10)
		var n int
		for r.err = unix.EINTR; errors.Is(r.err, unix.EINTR); {
			n, r.err = unix.Getxattr(dir, fs.StatusAttribute, text)
		}
		if r.err == nil {
			r.err = json.Unmarshal(text[:n], &r.answer)
		}
		done <- r
	}()
	select {
	case r := <-done:
		return r.answer, r.err
	case <-time.After(patience):
		return answer{}, errors.New("its server does not answer")
	}
}

// Live returns this user's mounts, and a line about each that is not well.
func Live() (live []Status, notes []string, err error) {
	table, err := fs.Table()
	for _, row := range table {
		switch a, err := ask(row.Dir); {
		case err == nil:
			live = append(live, a.Status)
		case isDead(err):
			notes = append(notes, fmt.Sprintf("%s: its server has died; mount it again or unmount it", row.Dir))
		case !errors.Is(err, os.ErrPermission) && !errors.Is(err, unix.ENODATA) && !errors.Is(err, os.ErrNotExist):
			notes = append(notes, fmt.Sprintf("%s: %v", row.Dir, err))
		}
	}
	return live, notes, err
}

// Unmount ends the mount on a folder, or that of an image, and returns once
// the image is closed.
func Unmount(name string) (Report, error) {
	dir, row, err := locate(name)
	if err != nil {
		return Report{}, err
	}
	if row == nil {
		dirs := Where(name)
		if len(dirs) != 1 {
			return Report{}, fmt.Errorf("%s: not a mount of a2mount; 'a2mount status' lists them", name)
		}
		dir = dirs[0]
	}
	a, err := ask(dir)
	switch {
	case isDead(err):
		note := name + ": its server had died; the image is recovered when it is next opened"
		return Report{Notes: []string{note}}, fs.Detach(dir, true)
	case errors.Is(err, os.ErrPermission):
		// Root may end another user's mount, but not look into it.
		return Report{}, fs.Detach(dir, false)
	case err != nil:
		return Report{}, fmt.Errorf("%s: %w", name, err)
	}
	file, err := os.Open(a.Report)
	if err != nil {
		// Somebody has tidied the state folder, so only the process can be watched.
		return Report{}, detachAndOutlive(dir, a.PID)
	}
	defer func() { _ = file.Close() }()
	if err := fs.Detach(dir, false); err != nil {
		return Report{}, err
	}
	if !awaitReport(file) {
		return Report{}, fmt.Errorf("%s: detached, but process %d still serves the image elsewhere, such as in a bind mount or a container", name, a.PID)
	}
	var r Report
	if json.NewDecoder(file).Decode(&r) != nil {
		return r, fmt.Errorf("%s: unmounted, but its server ended without a word; see %s", name, a.Log)
	}
	return r, nil
}

// awaitReport waits as long as the server needs to close its image, but not
// for a kernel that keeps the mount alive.
func awaitReport(file *os.File) bool {
	for start := time.Now(); unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB) != nil; {
		if info, err := file.Stat(); time.Since(start) > patience && (err != nil || info.Size() == 0) {
			return false
		}
		time.Sleep(time.Millisecond + time.Since(start)/16)
	}
	return true
}

func detachAndOutlive(dir string, pid int) error {
	if err := fs.Detach(dir, false); err != nil {
		return err
	}
	for start := time.Now(); unix.Kill(pid, 0) == nil && time.Since(start) < patience; {
		time.Sleep(10 * time.Millisecond)
	}
	return nil
}
