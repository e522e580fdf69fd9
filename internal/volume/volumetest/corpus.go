package volumetest

import (
	"bytes"
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/media/apple"
	"github.com/a2mount/a2mount/internal/testenv"
	"github.com/a2mount/a2mount/internal/volume"
)

// AppleDisk returns the blocks of an Apple II sector image of the corpus, in
// the order in which c.System recognises them.
func (c Config) AppleDisk(t testing.TB, name string) *blockdev.Memory {
	t.Helper()
	store := &media.Memory{Bytes: testenv.Corpus(t, name)}
	if plain, err := media.Gunzip(store); err == nil {
		store = plain
	}
	for _, container := range []media.Container{apple.TwoMG, apple.DiskCopy, apple.Raw} {
		medium, err := container.Open(store, "")
		if errors.Is(err, media.ErrFormat) {
			continue
		}
		Must(t, err)
		flat, shape := medium.(media.Flat), medium.Info().Shape
		for _, view := range []media.Flat{flat, media.Reorder(flat)} {
			dev := blockdev.NewMemory(c.BlockSize, shape.Sectors*shape.SectorSize/c.BlockSize)
			_, err := view.ReadAt(dev.Bytes, 0)
			Must(t, err)
			if _, ok := c.System.Probe(dev); ok {
				return dev
			}
		}
	}
	t.Fatalf("%s is not recognised", name)
	return nil
}

// slowToCheck is the size from which c.Reader takes seconds.
const slowToCheck = 2 << 20

// AppleCorpus compares each disk in a folder of the corpus with its manifest,
// and then gives a copy to Exercise. Big disks get a second opinion only if
// A2MOUNT_RUNS is above 1.
func AppleCorpus(t *testing.T, c Config, folder string) {
	manifests, err := filepath.Glob(filepath.Join(testenv.Shared(t, "corpus"), folder, "*.tsv"))
	if len(manifests) == 0 {
		t.Fatalf("no manifests in %s: %v", folder, err)
	}
	for _, manifest := range manifests {
		name := folder + "/" + strings.TrimSuffix(filepath.Base(manifest), ".tsv")
		t.Run(filepath.Base(name), func(t *testing.T) {
			dev := c.AppleDisk(t, name)
			v := Open(t, c.System, dev)
			CompareManifest(t, v, testenv.Corpus(t, name+".tsv"), "")
			if worst := volume.Worst(v.Findings()); worst.Level > volume.Oddity {
				t.Fatalf("%v: %v", worst.Level, worst)
			}
			t.Logf("oddities: %v", v.Findings())
			before := bytes.Clone(dev.Bytes)
			Exercise(t, c.System, dev)
			if len(before) < slowToCheck || testenv.Runs(t, 1) > 1 {
				c.SecondOpinion(t, before, dev.Bytes)
			}
		})
	}
}
