package volumetest

import (
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"sort"
	"strconv"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

// CompareManifest checks that v holds the files of a manifest and no others.
// On a disk of several volumes, prefix ("2/") picks the rows of one.
func CompareManifest(t testing.TB, v volume.Volume, manifest []byte, prefix string) {
	t.Helper()
	want := map[string][][]string{} // a name may occur twice
	for _, line := range strings.Split(strings.TrimSpace(string(manifest)), "\n")[1:] {
		row := strings.Split(line, "\t")
		if path, ours := strings.CutPrefix(row[0], prefix); ours {
			want[volume.Unescape(path)] = append(want[volume.Unescape(path)], row[1:])
		}
	}
	walk(v.Root(), "", func(path string, f volume.File) {
		if f.Entry().Dir {
			return
		}
		got, rows := manifestRow(f), want[volume.Unescape(path)]
		i := slices.IndexFunc(rows, func(row []string) bool {
			return slices.EqualFunc(got, row, func(got, want string) bool { return got == want || want == "-" })
		})
		if i < 0 {
			t.Errorf("%s is %v; the manifest has %v", path, got, rows)
			i = 0
		}
		want[volume.Unescape(path)] = slices.Delete(rows, i, min(i+1, len(rows)))
	})
	for path, rows := range want {
		if len(rows) > 0 {
			t.Errorf("%s is missing", volume.Escape(path))
		}
	}
}

func manifestRow(f volume.File) []string {
	digest := func(fork volume.Fork) string {
		data, err := f.Read(fork)
		if err != nil {
			return err.Error()
		}
		return fmt.Sprintf("%x", sha256.Sum256(data))
	}
	e := f.Entry()
	row := []string{strconv.FormatInt(e.Size[volume.Data], 10), digest(volume.Data), fmt.Sprintf("%02X", e.Type), fmt.Sprintf("%04X", e.Aux), "-"}
	if e.Forked {
		row[4] = digest(volume.Resource)
	}
	return row
}

// SecondOpinion has c.Reader read a disk that we have written. It must see the
// files that we see, and make no complaint, notes aside, that it did not make of
// before. That is nil for a volume of our own making.
func (c Config) SecondOpinion(t testing.TB, before, after []byte) {
	t.Helper()
	save := func(disk []byte) string {
		name, image := c.Image(disk)
		return testenv.TempFile(t, name, image)
	}
	path := save(after)
	errs := slices.DeleteFunc(c.Reader.Run(t, "check", path), func(line string) bool {
		return line == "clean" || strings.HasPrefix(line, "note:")
	})
	if len(errs) > 0 && before != nil {
		known := c.Reader.Run(t, "check", save(before))
		errs = slices.DeleteFunc(errs, func(line string) bool { return slices.Contains(known, line) })
	}
	for _, line := range errs {
		t.Errorf("%s: %s", c.Reader, line)
	}
	v := Open(t, c.System, &blockdev.Memory{BlockSize: c.BlockSize, Bytes: after})
	CompareManifest(t, v, []byte(strings.Join(c.Reader.Run(t, "manifest", path), "\n")), "")
}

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
