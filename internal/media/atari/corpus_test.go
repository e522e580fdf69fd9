package atari

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/a2mount/a2mount/internal/media"
	"github.com/a2mount/a2mount/internal/testenv"
)

var containers = []media.Container{ATR, ATX, DCM, XFD}

// Each real disk is copied sector by sector into a new ATR, in which another
// reader must find the files that it finds in the original.
func TestCorpus(t *testing.T) {
	manifests, _ := filepath.Glob(testenv.Shared(t, "corpus/atari") + "/*.tsv")
	if len(manifests) == 0 {
		t.Fatal("no disks")
	}
	for _, manifest := range manifests {
		path := strings.TrimSuffix(manifest, ".tsv")
		name := filepath.Base(path)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var from media.Medium
			err := media.ErrFormat
			for i := 0; i < len(containers) && errors.Is(err, media.ErrFormat); i++ {
				from, err = containers[i].Open(&media.Memory{Bytes: testenv.Corpus(t, "atari/"+name)}, filepath.Ext(name))
			}
			if err != nil || from.Info().Damage != nil {
				t.Fatalf("opening: %v, %+v", err, from)
			}
			s := &media.Memory{}
			to, err := ATR.Create(s, ".atr", from.Info().Shape)
			if err != nil {
				t.Fatal(err)
			}
			for n := 1; n <= from.Info().Sectors; n++ {
				p := make([]byte, from.(media.Sectored).SectorLen(n))
				if err := from.(media.Sectored).ReadSector(n, p); err != nil {
					t.Fatalf("sector %d: %v", n, err)
				}
				put(t, to.(media.Sectored), n, p)
			}
			want := testenv.Atari.Run(t, "manifest", path)
			got := testenv.Atari.Run(t, "manifest", testenv.TempFile(t, "copy.atr", s.Bytes))
			if diff := cmp.Diff(want, got); diff != "" || len(want) < 2 {
				t.Errorf("%d lines of manifest; difference:\n%s", len(want), diff)
			}
		})
	}
}

// No file makes a container panic, and a sector written to one that opens is
// there when it is opened again.
func FuzzContainers(f *testing.F) {
	short, full, padded := doubleBodies(5)
	for _, body := range [][]byte{short, full, padded} {
		f.Add(atrFile(256, len(body), body), uint16(2))
	}
	f.Add(atrFile(512, 2048, patterns(1, 3, 512)), uint16(4))
	f.Add(patterns(1, 4, 128), uint16(700))
	f.Add(atxFile(0, protectedTrack()), uint16(19))
	f.Add(slices.Concat(dcmPasses()), uint16(10))
	f.Fuzz(func(t *testing.T, file []byte, sector uint16) {
		for _, c := range containers {
			s := &media.Memory{Bytes: slices.Clone(file)}
			opened, err := c.Open(s, c.Extensions[0])
			if err != nil {
				continue
			}
			m, info := opened.(media.Sectored), opened.Info()
			if info.Sectors < 1 || info.Sectors > maxSectors {
				t.Fatalf("%+v", info)
			}
			n := int(sector)%info.Sectors + 1
			if err := m.ReadSector(n, make([]byte, m.SectorLen(n))); err != nil && !m.Flawed() {
				t.Fatalf("sector %d of a flawless disk: %v", n, err)
			}
			// Growing a hard disk would take all the fuzzer's time.
			if info.ReadOnly == nil && info.Sectors <= 2880 {
				put(t, m, n, pattern(n, m.SectorLen(n)))
				m = open(t, c, s)
				info.Missing = min(info.Missing, m.Info().Missing) // the file may have grown
				if m.Info() != info {
					t.Fatalf("%+v became %+v", info, m.Info())
				}
				expect(t, m, n, pattern(n, m.SectorLen(n)))
			}
		}
	})
}
