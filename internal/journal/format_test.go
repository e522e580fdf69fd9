package journal

import (
	"bytes"
	"compress/gzip"
	"flag"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/journal/hosttest"
)

var record = flag.Bool("record", false, "write testdata/version1.journal.gz, which must never change")

// The states of the image that testdata/version1.journal.gz belongs to.
var (
	sampleSynced    = slices.Concat(bytes.Repeat([]byte("checkpoint "), 6000), make([]byte, 140000))
	sampleCommitted = patched(sampleSynced, bytes.Repeat([]byte("committed "), 100), 1000)
	sampleTorn      = patched(patched(sampleCommitted, []byte("unfinished"), 1500), []byte("grown"), 206500)
)

func sampleJournal(t testing.TB) []byte {
	const path = "testdata/version1.journal.gz"
	if *record {
		m := machineWith(sampleSynced)
		f := open(t, imagePath, Options{Host: m})
		commit(t, f, sampleCommitted[1000:2000], 1000)
		write(t, f, []byte("unfinished"), 1500)
		leaveUnfinished(t, f, []byte("grown"), 206500)
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		_, _ = w.Write(m.Bytes(journalPath))
		must(t, w.Close())
		must(t, os.WriteFile(path, packed.Bytes(), 0o644))
	}
	r, err := gzip.NewReader(bytes.NewReader(readFile(t, path)))
	must(t, err)
	journal, err := io.ReadAll(r)
	must(t, err)
	return journal
}

// crashedWith returns a machine that has restarted since it wrote these files.
func crashedWith(image, journal []byte) *hosttest.Machine {
	m := machineWith(nil)
	m.Put(imagePath, image)
	m.Put(journalPath, journal)
	return m.LosePower(seeded(0))
}

func TestVersion1StillRecovers(t *testing.T) {
	journal := sampleJournal(t)
	t.Run("after a kill", func(t *testing.T) {
		path := onDisk(t, "a.po", sampleTorn)
		must(t, os.WriteFile(path+Suffix, journal, 0o600))
		wantNote(t, open(t, path, Options{}), "undid an unfinished change")
		wantBytes(t, readFile(t, path), sampleCommitted)
	})
	t.Run("after power loss", func(t *testing.T) {
		m := crashedWith(patched(sampleTorn, []byte("its record was lost"), 100000), journal)
		wantNote(t, open(t, imagePath, Options{Host: m}), "went back to the last sync")
		wantBytes(t, m.Bytes(imagePath), sampleSynced)
	})
}

// Whatever a flipped bit does to a journal, its wrong bytes never reach the image.
func TestRottenJournal(t *testing.T) {
	journal := sampleJournal(t)
	for i := range journal {
		if i > 200 && i < len(journal)-1400 && i%9973 != 0 || i%3 != 0 {
			continue
		}
		m := crashedWith(sampleTorn, patched(journal, []byte{journal[i] ^ 4}, i))
		f, err := Open(imagePath, Options{Host: m})
		got := m.Bytes(imagePath)
		told := err != nil || len(f.Notes()) > 0
		if !told || !slices.ContainsFunc([][]byte{sampleSynced, sampleCommitted, sampleTorn}, func(b []byte) bool { return bytes.Equal(b, got) }) {
			t.Fatalf("byte %d: image is in no known state, or nothing was said (%t)", i, !told)
		}
	}
}

// FuzzJournal takes records without their checksums, or it would never get past them.
func FuzzJournal(f *testing.F) {
	number := func(n int64) []byte { return le.AppendUint64(nil, uint64(n)) }
	entry := func(k kind, body ...[]byte) []byte {
		b := slices.Concat(body...)
		return slices.Concat([]byte{byte(k), byte(len(b))}, b)
	}
	image := slices.Concat(make([]byte, 1024), noise(1, 512), make([]byte, 70000))
	sum := le.AppendUint32(nil, checksum(image[1024:1536]))
	start := slices.Concat(entry(kindSaved, number(0)), entry(kindSeen, number(1), le.AppendUint32(nil, checksum(zeros[:]))),
		entry(kindLease, number(1<<62)), entry(kindChange, number(int64(len(image))), number(2), sum))
	f.Add(int64(len(image)), start, []byte{})
	f.Add(int64(70000), slices.Concat(start, entry(kindCommit, number(1)), entry(kindUnsure, number(0))), []byte("tail"))
	f.Add(int64(-1), []byte{}, sampleJournal(f)[:200])

	f.Fuzz(func(t *testing.T, size int64, records, raw []byte) {
		h := newHeader(size, 0, 0, "")
		w := writer{buf: h[:], sum: h.sum()}
		for len(records) >= 2+numberSize {
			end := min(2+max(int(records[1]), numberSize), len(records))
			rest := slices.Clip(records[2+numberSize : end])
			if records[1] == 255 { // room for old bytes
				rest = append(rest, noise(2, 1024)...)[:numberSize+sumSize+sectorSize]
			}
			w.add(kind(records[0]), int64At(records[2:]), rest)
			records = records[end:]
		}
		if size < 0 {
			w.buf = nil
		}
		m := crashedWith(image, append(w.buf, raw...))
		seen, err := viewOn(m)
		must(t, err)
		if f, err := Open(imagePath, Options{Host: m}); err == nil {
			wantContents(t, f, seen)
		}
		if len(m.Bytes(imagePath)) > len(image) {
			t.Error("recovery made the image grow")
		}
	})
}
