package dos33

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
	"github.com/a2mount/a2mount/internal/volume/volumetest"
)

func realDisk(t *testing.T, name string) *bench {
	image := testenv.Corpus(t, "dos33/"+name)
	if strings.HasSuffix(name, ".po") {
		image = reskew(image)
	}
	return (&bench{t: t, memory: &blockdev.Memory{BlockSize: sectorSize, Bytes: image}}).reopen()
}

func (b *bench) config() volumetest.Config {
	if b.perTrack == 13 {
		return thirteen
	}
	return floppy
}

func TestRealDisks(t *testing.T) {
	for _, name := range []string{
		"dos-forty.do", "dos321-master.d13", "dos33-bigfiles.do", "gemstone-warrior.dsk",
		"simple-sparse.do", "system-master-1983.po", "video7-demo.dsk",
	} {
		t.Run(name, func(t *testing.T) {
			b := realDisk(t, name)
			manifest := testenv.Corpus(t, "dos33/"+name+".tsv")
			volumetest.CompareManifest(t, b.disk, manifest, "")
			if worst := volume.Worst(b.Findings()); worst.Level > volume.Oddity {
				t.Errorf("%v: %v", worst.Level, worst)
			}
			if b.perTrack == 16 {
				expectOrder(t, b.memory.Bytes)
			}

			twin := newBench(t, wide)
			for _, f := range b.root.List() {
				copied, err := volume.Copy(twin.root, f.Entry().Name, f, true)
				must(t, err)
				if copied.Entry() != f.Entry() {
					t.Errorf("the copy of %+v is %+v", f.Entry(), copied.Entry())
				}
			}
			volumetest.CompareManifest(t, twin.reopen().disk, manifest, "")

			before := bytes.Clone(b.memory.Bytes)
			volumetest.Exercise(t, System, b.memory)
			b.config().SecondOpinion(t, before, b.memory.Bytes)
		})
	}
}

func TestMakeBootable(t *testing.T) {
	for name, want := range map[string][]string{
		"system-master-1983.po": {"HELLO", "LOADER.OBJ0", "INTBASIC", "FPBASIC"},
		"dos321-master.d13":     {"HELLO"},
		"simple-sparse.do":      {"HELLO"},
	} {
		source := realDisk(t, name)
		b := newBench(t, source.config())
		must(t, b.MakeBootable(source.disk))
		free := b.Info().Free
		b.reopen().expectFindings()
		var got []string
		for _, f := range b.root.List() {
			got = append(got, f.Entry().Name)
		}
		if !slices.Equal(got, want) || b.Info().Free != free {
			t.Errorf("%s gives %v, with %d bytes free that reopen as %d", name, got, free, b.Info().Free)
		}
		volumetest.Fill(t, b.disk)
		end := bootTracks * b.perTrack
		if !bytes.HasPrefix(b.memory.Bytes, source.memory.Bytes[:end*sectorSize]) || b.vtoc.isFree(end-1) {
			t.Errorf("%s: the copy of DOS differs, or is marked free", name)
		}
	}
}

func TestMakeBootableRefuses(t *testing.T) {
	b := newBench(t, floppy)
	refuses(t, b.MakeBootable(twoFiles(t, floppy).disk), volume.ErrUnsupported)
	other := newBench(t, thirteen)
	copy(other.memory.Bytes, volumetest.Bytes(0, bootTracks*13*sectorSize))
	refuses(t, b.MakeBootable(other.reopen().disk), volume.ErrUnsupported)
}
