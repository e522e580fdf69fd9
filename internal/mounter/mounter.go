// Package mounter looks after a mount from start to end, and talks to the
// mounts of other processes.
//
// It owns the mount point, the log, the status, and the report that a mount
// leaves for whoever unmounts it. There is no list of mounts to go stale: the
// system's table says which exist, and each answers for itself. Of this module
// it imports fs, view, image and journal.
package mounter

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/a2mount/a2mount/internal/fs"
	"github.com/a2mount/a2mount/internal/image"
	"github.com/a2mount/a2mount/internal/view"
)

// A Config describes a mount.
type Config struct {
	Image string // a file, a device or a collection, unless RAM is set
	RAM   *RAM
	Dir   string
	Open  image.Options
	View  view.Options // its Log must be set
	Mount fs.Options
	// LogFile asks for a log file, which the caller then has to write to.
	LogFile bool
}

// RAM describes a disk in memory.
type RAM struct {
	Size  int64
	Save  string // where to write it at the end, if anywhere
	Force bool
}

// A Session is a mount of this process.
type Session struct {
	*fs.Mount
	// Log is open for appending if Config.LogFile asked for it.
	Log    *os.File
	report *os.File
	save   func() error // a RAM disk
	home   string       // the start of the names of its files in the state folder
}

// Start returns once the folder can be used.
func Start(c Config) (_ *Session, err error) {
	dir, err := claim(c.Dir, c.Image, c.View.Log)
	if err != nil {
		return nil, err
	}
	s := &Session{save: func() error { return nil }}
	if s.home, err = homeFor(dir); err != nil {
		return nil, err
	}
	v, err := s.open(&c, dir)
	if err != nil {
		return nil, err
	}
	why := v.ReadOnly()
	if why != nil && !c.Open.ReadOnly {
		c.View.Log.Warnf("%s: mounted read-only: %v", c.Image, why)
	}
	for _, line := range v.Warnings() {
		c.View.Log.Warn(line)
	}
	c.Mount.ReadOnly = why != nil || c.Open.ReadOnly
	c.Mount.Label = cmp.Or(v.Label(), filepath.Base(c.Mount.Source))

	_, missing := os.Stat(dir)
	defer func() {
		if err != nil {
			s.dropFiles()
			if missing != nil {
				_ = os.Remove(dir) // it was not there before; the mount's error matters more
			}
		}
	}()
	if err := errors.Join(os.MkdirAll(dir, 0o777), s.openFiles(c.LogFile)); err != nil {
		return nil, errors.Join(err, v.Close())
	}
	c.Mount.Status = s.status(c, dir, v)
	c.Mount.Closing = func() error {
		// This tells whoever waits for the report that the kernel has let go.
		_, _ = s.report.WriteString("\n")
		return s.save()
	}
	if s.Mount, err = fs.Serve(v, dir, c.Mount); err != nil {
		return nil, fmt.Errorf("%s: %w", c.Dir, err)
	}
	return s, nil
}

// open opens what is to be mounted. Paths become absolute, since a mount in
// the background leaves the folder that it was started in.
func (s *Session) open(c *Config, dir string) (v *view.View, err error) {
	if c.Open.ROM != "" {
		if c.Open.ROM, err = filepath.Abs(c.Open.ROM); err != nil {
			return nil, err
		}
	}
	if c.RAM != nil {
		return s.openRAM(c)
	}
	if c.Mount.Source, err = filepath.Abs(c.Image); err != nil {
		return nil, err
	}
	if v, err = view.Open(c.Mount.Source, dir, c.Open, c.View); err != nil {
		return nil, asTyped{err, c.Mount.Source, c.Image}
	}
	return v, nil
}

// asTyped names a file in an error as its user did.
type asTyped struct {
	error
	absolute, typed string
}

func (e asTyped) Error() string { return strings.Replace(e.error.Error(), e.absolute, e.typed, 1) }
func (e asTyped) Unwrap() error { return e.error }

func (s *Session) openRAM(c *Config) (*view.View, error) {
	c.Mount.Source, c.Open.Device, c.Open.Log = "/RAM", c.View.Device, c.View.Log
	img, err := image.RAM(c.RAM.Size, c.Open)
	if err != nil {
		return nil, err
	}
	if ram := *c.RAM; ram.Save != "" {
		save, err := filepath.Abs(ram.Save)
		if err == nil {
			err = img.CanSave(ram.Save, ram.Force)
		}
		if err != nil {
			return nil, errors.Join(err, img.Close())
		}
		s.save = func() error { return s.saveRAM(img, save, ram.Force) }
	}
	return view.New(img, c.View), nil
}

// saveRAM falls back on the state folder, since there is no second chance.
func (s *Session) saveRAM(img *image.Image, path string, force bool) error {
	err := img.Save(path, force)
	if err == nil {
		return nil
	}
	dir, dirErr := s.rescueFolder()
	if spare := filepath.Join(dir, filepath.Base(path)); dirErr == nil && img.Save(spare, false) == nil {
		return fmt.Errorf("%w; the RAM disk is in %s instead", err, spare)
	}
	return err
}

func (s *Session) status(c Config, dir string, v *view.View) func() []byte {
	a := answer{Report: s.report.Name(), Status: Status{
		Image: c.Mount.Source, Dir: dir, PID: os.Getpid(), ReadOnly: c.Mount.ReadOnly, Engine: cmp.Or(c.Open.Engine, "native"),
	}}
	if c.Open.ROM != "" {
		a.Engine = "rom"
	}
	if s.Log != nil {
		a.Log = s.Log.Name()
	}
	return func() []byte {
		stats := v.Stats()
		a.BlocksRead, a.BlocksWritten, a.CPUCycles = stats.BlocksRead, stats.BlocksWritten, stats.Cycles
		text, _ := json.Marshal(a) // strings and numbers cannot fail
		return text
	}
}

// Wait returns once the mount has ended and its image is closed. It is called once.
func (s *Session) Wait() Report {
	leftovers, err := s.Mount.Wait()
	var r Report
	if len(leftovers) > 0 {
		var saveErr error
		r.Notes, saveErr = s.rescue(leftovers)
		err = errors.Join(err, saveErr)
	}
	if err != nil {
		r.Error = strings.ReplaceAll(err.Error(), "\n", "; ")
	}
	// Whoever misses the report takes the mount to have died, which is the safe side.
	_ = json.NewEncoder(s.report).Encode(r)
	s.dropFiles()
	return r
}
