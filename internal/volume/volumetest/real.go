package volumetest

import (
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"sort"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/volume"
)

// mostThatFits returns the greatest size at which a plan takes no more than
// room, or -1.
func mostThatFits(v volume.Volume, p volume.Plan, room int64) int {
	return sort.Search(int(v.Info().Bytes), func(size int) bool {
		p.Size = size
		growth, err := v.Growth(p)
		return err != nil || growth > room
	}) - 1
}

// Fill adds files to the top folder of v until not one block is free.
func Fill(t T, v volume.Volume) {
	t.Helper()
	plan := volume.Plan{Dir: v.Root(), Attr: defaultAttr(t, v, "FILL")}
	// A new file may need two blocks where an old one can grow by one, so small
	// files are made first and stretched last.
	const small = 2
	var made []volume.File
	for size := mostThatFits(v, plan, v.Info().Free); size >= 0; size = mostThatFits(v, plan, v.Info().Free) {
		if len(made) < small {
			size = min(size, 3*v.Info().BlockSize)
		}
		made = append(made, Create(t, v, v.Root(), fmt.Sprintf("FILL%d", len(made)), Bytes(len(made), size)))
	}
	for _, plan.File = range made[:min(small, len(made))] {
		Must(t, plan.File.Write(volume.Data, Bytes(0, mostThatFits(v, plan, v.Info().Free))))
	}
	if free := v.Info().Free; free != 0 {
		t.Fatalf("%d bytes are free and cannot be used", free)
	}
}

// readBudget bounds contents, since a tiny disk can hold many huge sparse files.
const readBudget = 40 << 20

// contents reads every fork of every file and returns digests by path. Of
// files with one name it keeps none, since they may change places.
func contents(v volume.Volume) map[string]string {
	digests, twins, budget := map[string]string{}, map[string]bool{}, int64(readBudget)
	walk(v.Root(), "", func(path string, f volume.File) {
		e := f.Entry()
		if _, seen := digests[path]; seen {
			twins[path] = true
		}
		digest := fmt.Sprint(e.Attr)
		for fork, size := range e.Size {
			if size > 0 && !e.Dir {
				if budget -= size; budget < 0 {
					return
				}
				data, err := f.Read(volume.Fork(fork))
				digest += fmt.Sprint(" ", len(data), crc32.ChecksumIEEE(data), err != nil)
			}
		}
		digests[path] = digest
	})
	maps.DeleteFunc(digests, func(path, _ string) bool { return twins[path] })
	return digests
}

// Exercise changes a real disk: it removes, rewrites and moves some of its
// files and fills it to the last block. The other files and all blocks that are
// set aside must stay as they were, and Open must find nothing new.
func Exercise(t T, system volume.System, dev *blockdev.Memory) {
	t.Helper()
	v := Open(t, system, dev)
	before := record(v, dev)
	files := slices.DeleteFunc(v.Root().List(), func(f volume.File) bool { return f.Entry().Dir })
	dir := v.Root()
	for i, f := range files[:min(3, len(files))] {
		delete(before.contents, volume.Escape(f.Entry().Name))
		switch i {
		case 0:
			Must(t, f.Remove())
		case 1:
			if v.Info().Has(volume.Folders) {
				if folder, err := dir.Mkdir("MOVED", defaultAttr(t, v, "MOVED")); !isLimit(err) {
					Must(t, err)
					dir = folder
				}
			}
			Must(t, f.Move(dir, "RENAMED"))
		case 2:
			Must(t, f.Write(volume.Data, Bytes(0, int(f.Entry().Used/4))))
		}
	}
	Fill(t, v)
	after := before.compare(t, system, dev)
	if free := after.Info().Free; free != 0 {
		t.Fatalf("%d bytes are free after reopening a full disk", free)
	}
	if got, known := after.Findings(), before.findings; len(got) > len(known) {
		t.Fatalf("the findings were %v and are now %v", known, got)
	}
}

// A state is what a volume held before it was written.
type state struct {
	contents map[string]string
	setAside map[int]string
	findings []volume.Finding
}

func record(v volume.Volume, dev *blockdev.Memory) state {
	s := state{contents(v), map[int]string{}, slices.Clone(v.Findings())}
	for n := range len(dev.Bytes) / dev.BlockSize {
		if v.Use(n) == volume.SetAside {
			s.setAside[n] = string(dev.Bytes[n*dev.BlockSize:][:dev.BlockSize])
		}
	}
	return s
}

// compare opens dev afresh and checks that it still holds s and is no worse.
func (s state) compare(t T, system volume.System, dev *blockdev.Memory) volume.Volume {
	t.Helper()
	v := Open(t, system, dev)
	if worst := volume.Worst(v.Findings()); worst.Level > volume.Worst(s.findings).Level {
		t.Fatalf("writing caused %v: %v", worst.Level, worst)
	}
	now, exists := contents(v), map[string]bool{}
	walk(v.Root(), "", func(path string, _ volume.File) { exists[path] = true })
	for path, want := range s.contents {
		if got, read := now[path]; !exists[path] || read && got != want {
			t.Fatalf("%s was %s and is now %q", path, want, got)
		}
	}
	for n, want := range s.setAside {
		if string(dev.Bytes[n*dev.BlockSize:][:dev.BlockSize]) != want {
			t.Fatalf("block %d was set aside and has changed", n)
		}
	}
	return v
}
