package volumetest

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"syscall"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// A stumbling device fails one read and no other.
type stumbling struct {
	*blockdev.Memory
	flawed bool
	err    error
	sound  int // the reads before that one
}

func (d *stumbling) Status() (blockdev.Status, error) {
	status, err := d.Memory.Status()
	status.Flawed = d.flawed
	return status, err
}

func (d *stumbling) ReadBlocks(first int, p []byte) error {
	if d.sound--; d.sound == -1 {
		return d.err
	}
	return d.Memory.ReadBlocks(first, p)
}

// testFailingReads fails each read of Open in turn. A file that is lost to it
// must be reported, and unless a bad sector is to blame, nothing may be written.
func (r *rig) testFailingReads() {
	r.add(r.root, 2*r.BlockSize)
	if r.has(volume.Folders) {
		r.add(r.addFolder(r.root), 1)
	}
	want := contents(r.volume)
	for _, fault := range []struct {
		stumbling
		level volume.Level
	}{
		{stumbling{err: blockdev.ErrIO}, volume.Damage},
		{stumbling{err: fmt.Errorf("%w: %w", syscall.EIO, blockdev.ErrIO), flawed: true}, volume.Damage},
		{stumbling{err: blockdev.ErrBlank, flawed: true}, volume.Unreadable},
	} {
		// Past these lies only the search of a flawed disk for bad blocks.
		const walkReads = 60
		for n := range walkReads {
			dev := fault.stumbling
			dev.Memory, dev.sound = r.disk.Memory, n
			v, err := r.System.Open(&dev)
			if dev.sound >= 0 {
				break
			}
			if err != nil || volume.Worst(v.Findings()).Level >= fault.level {
				continue
			}
			if got := contents(v); fmt.Sprint(got) != fmt.Sprint(want) || fault.level == volume.Damage && v.Info() != r.volume.Info() {
				r.t.Fatalf("read %d gave %q; the findings are %v, and the files %v", n, fault.err, v.Findings(), got)
			}
		}
	}
}

// testBadBlocks spoils one block of a file and one that is free.
func (r *rig) testBadBlocks() {
	sound, spoilt := r.add(r.root, 1000), r.add(r.root, 5*r.BlockSize)
	dev := Flawed{Memory: Clone(r.disk.Memory)}
	dev.Bad = []int{bytes.Index(dev.Bytes, spoilt.forks[volume.Data][2*r.BlockSize+50:][:8]) / r.BlockSize, r.Blocks - 1}
	for r.volume.Use(dev.Bad[1]) != volume.Free {
		dev.Bad[1]--
	}
	v := Open(r.t, r.System, dev)
	if worst := volume.Worst(v.Findings()); worst.Level != volume.Unreadable || worst.Path != spoilt.name {
		r.t.Fatalf("with a bad block in %s the findings are %v", spoilt.name, v.Findings())
	}
	f := Find(r.t, v, spoilt.name)
	_, err := f.Read(volume.Data)
	r.refuses("reading a bad block", err, blockdev.ErrIO)
	Must(r.t, f.Remove())
	if own := Open(r.t, r.System, dev.Memory); !r.NoBitmap && own.Use(dev.Bad[0]) == volume.Free {
		r.t.Fatalf("the disk's own system is now free to use the bad block %d", dev.Bad[0])
	}
	Fill(r.t, v)
	r.checkFile(sound, Find(r.t, Open(r.t, r.System, dev), sound.name))
}

// changes tries every change of the file f.
func changes(root, f volume.File) []error {
	return []error{f.Write(volume.Data, nil), f.SetAttr(f.Entry().Attr), f.Move(root, "MOVED"), f.Remove()}
}

// testRemovedFile sees that a file cannot reach what took its entry and blocks.
func (r *rig) testRemovedFile() {
	old := r.add(r.root, 100)
	Must(r.t, r.remove(old))
	r.add(r.root, 100)
	_, read := old.file.Read(volume.Data)
	for i, err := range append(changes(r.root.file, old.file), read) {
		r.refuses(fmt.Sprint("use ", i, " of a removed file"), err, volume.ErrRemoved)
	}
}

// RefusesChange checks that the volume on dev has Damage, and that nothing can
// be done to it or to the file at the end of path.
func RefusesChange(t T, system volume.System, dev *blockdev.Memory, path ...string) {
	t.Helper()
	spy := &Spy{Memory: dev}
	v := Open(t, system, spy)
	_, create := v.Root().Create("NEW", defaultAttr(t, v, "NEW"), nil)
	_, repair := v.Repair()
	errs := append(changes(v.Root(), Find(t, v, path...)), create, repair)
	if v.Info().Has(volume.Folders) {
		_, mkdir := v.Root().Mkdir("NEW", volume.Attr{})
		errs = append(errs, mkdir)
	}
	if len(spy.Writes) > 0 || slices.ContainsFunc(errs, func(err error) bool { return !errors.Is(err, volume.ErrCorrupt) }) {
		t.Fatalf("a damaged volume took the writes %v, and gave %v", spy.Writes, errs)
	}
}
