package view

import (
	"fmt"
	"path"
	"strings"
	"syscall"

	"github.com/a2mount/a2mount/internal/volume"
)

// What a copy can leave behind, and the flag that brings it along.
const (
	behindFork    = "a resource fork, which a copy leaves behind without --typed"
	behindSectors = "sectors past the length in the header, which a copy leaves behind without --raw"
)

// Resolve follows a slash-separated path from the top.
func (v *View) Resolve(name string) (Entry, error) {
	at := Entry{Node: v.root}
	for part := range strings.SplitSeq(path.Clean("/"+name), "/") {
		if part == "" {
			continue
		}
		f, ok := at.Node.(Folder)
		if !ok {
			return Entry{}, syscall.ENOTDIR
		}
		var err error
		if at, err = f.Lookup(part); err != nil {
			return Entry{}, err
		}
	}
	return at, nil
}

// Parent returns the folder that holds, or would hold, what a path names.
func (v *View) Parent(name string) (Folder, string, error) {
	dir, base := path.Split(path.Clean("/" + name))
	if base == "" {
		return nil, "", Refuse(syscall.EINVAL, "that is the top of the disk")
	}
	e, err := v.Resolve(dir)
	f, ok := e.Node.(Folder)
	if err == nil && !ok {
		err = syscall.ENOTDIR
	}
	return f, base, err
}

// A Tally counts the files whose copies would leave something behind.
type Tally struct {
	kinds []tallied
}

type tallied struct {
	behind, first string
	others        int
}

// Add counts the file at path, if its Stat.Behind says so.
func (t *Tally) Add(path, behind string) {
	if behind == "" {
		return
	}
	for i := range t.kinds {
		if t.kinds[i].behind == behind {
			t.kinds[i].others++
			return
		}
	}
	t.kinds = append(t.kinds, tallied{behind: behind, first: path})
}

// Lines gives one for each kind of loss.
func (t *Tally) Lines() []string {
	var lines []string
	for _, k := range t.kinds {
		who := k.first + " has"
		if k.others > 0 {
			who = fmt.Sprintf("%s and %d more have", k.first, k.others)
		}
		lines = append(lines, who+" "+k.behind)
	}
	return lines
}

// maxSurveyed is the most volumes that Warnings opens. A card's are opened
// only when they are used.
const maxSurveyed = 8

// Warnings lists what a user should hear before copying files out.
func (v *View) Warnings() []string {
	if v.source != nil {
		return nil
	}
	var lines []string
	var tally Tally
	slots := v.open[0].img.Volumes()
	for _, slot := range slots {
		if len(slots) > maxSurveyed || slot.FS == "" {
			continue
		}
		top := ""
		if len(slots) > 1 {
			top = slotName(slot)
			if err := slot.ReadOnly(); err != nil && v.ReadOnly() == nil {
				lines = append(lines, fmt.Sprintf("%s is read-only: %v", top, err))
			}
		}
		if vol, err := slot.Open(); err == nil {
			v.tally(&tally, vol.Root(), top)
		}
	}
	return append(lines, tally.Lines()...)
}

// warnOf logs, of a volume that Warnings passed over, what it would have said.
func (d *disk) warnOf(vol *mounted) {
	v := d.view
	if v.source != nil || v.Direct || len(d.img.Volumes()) <= maxSurveyed {
		return
	}
	var tally Tally
	v.tally(&tally, vol.Root(), slotName(vol.slot))
	for _, line := range tally.Lines() {
		v.Log.Warn(line)
	}
}

func (v *View) tally(t *Tally, dir volume.File, at string) {
	for _, file := range dir.List() {
		if d := file.Entry(); d.Dir {
			v.tally(t, file, path.Join(at, hostName(d.Name)))
		} else if behind := v.behind(d); behind != "" {
			t.Add(path.Join(at, hostName(d.Name)), behind)
		}
	}
}

func (v *View) behind(d volume.Entry) string {
	switch {
	case d.Forked && !v.Typed:
		return behindFork
	case d.Surplus && !v.Raw:
		return behindSectors
	}
	return ""
}
