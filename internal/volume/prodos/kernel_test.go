package prodos

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

// TestRealProDOS boots a disk of our making with the boot code and kernel of a
// real one, and has that ProDOS read, extend and delete what we wrote.
func TestRealProDOS(t *testing.T) {
	b := newBench(t, 1600)
	b.must(b.MakeBootable(volumetest.Open(t, System, config(0).AppleDisk(t, "prodos/prodos-2.4.2.po"))))
	const program = "The first system program"
	startup, err := b.Volume.(*disk).systemFiles()
	b.must(err)
	b.must(startup[1].Write(volume.Data, []byte(program)))
	free := b.Info().Free

	outer, inner := b.mkdir(b.Root(), "Outer"), b.mkdir(b.Root(), "OLD")
	files := map[string][]byte{
		"Empty": nil, "sapling": volumetest.Bytes(1, 513), "TREE": volumetest.Bytes(2, 140_000),
		"SPARSE": append(make([]byte, 300_000), 1), "ZEROS": make([]byte, 300_000),
	}
	for i := range 14 {
		files[fmt.Sprint("F", i)] = volumetest.Bytes(i, i)
		b.create(outer, fmt.Sprint("F", i), nil)
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		b.must(b.create(b.Root(), "NEW", files[name]).Move(inner, name))
	}
	b.must(inner.Move(outer, "Inner"))

	m := boot(t, b.dev)
	b.wantBytes("what ProDOS started", m.Mem[systemLoad:][:len(program)], program)
	const folder = "/BLANK/OUTER/INNER"
	for name, want := range files {
		if got := m.readFile(folder + "/" + name); !bytes.Equal(got, want) {
			t.Errorf("ProDOS reads %s as %d other bytes", name, len(got))
		}
	}

	for i := range 14 {
		name := fmt.Sprint("P", i)
		files[name] = volumetest.Bytes(i, 100*i)
		m.writeFile(folder+"/"+name, files[name])
	}
	b.wantFindings()
	for name, want := range files {
		b.wantData(b.find("Outer", "Inner", name), want)
		m.destroy(folder + "/" + name)
	}
	m.destroy(folder)
	for i := range 14 {
		m.destroy(fmt.Sprint("/BLANK/OUTER/F", i))
	}
	m.destroy("/BLANK/OUTER")
	if b.wantFindings(); b.Info().Free != free {
		t.Errorf("%d bytes were free before the files came and went, and now %d are", free, b.Info().Free)
	}
}

func TestFloptoolReadsOurFiles(t *testing.T) {
	floptool := testenv.Program(t, "floptool")
	b := newBench(t, 1600)
	dir := b.mkdir(b.Root(), "DIR")
	files := map[string][]byte{"SEEDLING": []byte("x"), "SAPLING": volumetest.Bytes(1, 5000), "TREE": volumetest.Bytes(2, 140_000)}
	for name, data := range files {
		b.create(dir, name, data)
	}
	image := testenv.TempFile(t, "disk.po", b.dev.Bytes)
	for name, want := range files {
		out, err := exec.Command(floptool, "hdread", "prodos", image, "DIR/"+name, image+".out").CombinedOutput()
		if got, _ := os.ReadFile(image + ".out"); err != nil || !bytes.Equal(got, want) {
			t.Errorf("floptool reads %s as %d other bytes: %v: %s", name, len(got), err, out)
		}
	}
}
