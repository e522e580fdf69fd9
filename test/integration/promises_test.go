package integration

import (
	"bytes"
	"os"
	"slices"
	"testing"
)

func TestImageHoldsEachChangeAtOnce(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("a2mount new d.po; ln d.po link.po")
	h.mount("d.po")
	for _, step := range []struct{ script, listing string }{
		{"echo x > mnt/A", "A"},
		{"mv mnt/A mnt/B", "B"},
		{"mkdir mnt/C", "B C/"},
		{"rm mnt/B", "C/"},
		{"touch mnt/D", "D C/"},
		{"rmdir mnt/C", "D"},
	} {
		// The copy is what an emulator would see: no journal, and through another link.
		h.prints(step.script+"; cp link.po seen.po; a2mount ls seen.po", step.listing)
	}
	h.sh("echo x > mnt/D; : > mnt/D")
	h.eventually("the empty file", func() bool { return h.sh("cp link.po seen.po; a2mount get seen.po D -") == "" })
}

func TestJournalGoesAtACheckpoint(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.mountNew("d.po", "")
	gone := func() bool {
		_, err := os.Stat(h.path("d.po" + journalSuffix))
		return os.IsNotExist(err)
	}
	h.write("mnt/FILE", []byte("x"))
	h.eventually("an idle checkpoint", gone)
	h.must(withFile(h.path("mnt/FILE"), os.O_TRUNC, (*os.File).Sync))
	if !gone() {
		t.Error("the journal outlives fsync")
	}
}

func TestLookingChangesNothing(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.needVim()
	image := h.corpus("prodos/simple-dir-test.po")
	h.sh("touch -t 198609151230 " + image + " stamp")
	before := h.read(image)
	h.mount("--convert " + image)
	h.sh("ls -lR mnt; du mnt; df mnt; cp -R mnt copy; find mnt -type f | head -1 | while read f; do true <> \"$f\"; " + vim("-c q \"$f\"") + "; done")
	h.unmount()
	h.holds(image, before)
	h.prints("find "+image+"* -newer stamp", "")
}

func TestWritingSparesWhatItDoesNotOwn(t *testing.T) {
	t.Parallel()
	type span struct{ from, to int }
	for name, spans := range map[string][]span{
		"prodos/marble-madness.2mg":   {{0, 64 + 1024}, {64 + 819200, 819271}}, // header, boot blocks, comment
		"dos33/system-master-1983.po": {{0, 2 * 4096}},                         // DOS itself
		"atari/sparta11.atr":          {{16 + 128, 16 + 51*128}},               // DOS, in sectors of no file
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := newHost(t)
			image := h.corpus(name)
			before := h.read(image)
			h.mount("--unprotect " + image)
			h.fill("mnt")
			after := h.read(image)
			if len(after) != len(before) || slices.ContainsFunc(spans, func(s span) bool {
				return !bytes.Equal(before[s.from:s.to], after[s.from:s.to])
			}) {
				t.Errorf("the size, or something in %v, has changed", spans)
			}
		})
	}
}

func TestBitmapIsNotTrusted(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.write("OLD", noise(1, 9000))
	h.sh("a2mount new d.po")
	bitmap := h.read("d.po")[6*512:][:512]
	h.sh("a2mount put d.po OLD /")
	image := h.read("d.po")
	copy(image[6*512:], bitmap) // which calls the file's blocks free
	h.write("d.po", image)
	h.mount("d.po")
	want := h.fill("mnt")
	want["OLD"] = digest(noise(1, 9000))
	h.agrees("d.po", 0, want)
}

func TestSmallWriteChangesFewTracks(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	image := h.corpus("nibble/dos33-master.nb2")
	before := h.read(image)
	h.mount(image)
	h.write("mnt/NEW", []byte("x"))
	changed := 0
	after := h.read(image)
	for at := 0; at < len(before); at += 6384 {
		if !bytes.Equal(before[at:][:6384], after[at:][:6384]) {
			changed++
		}
	}
	if changed < 2 || changed > 3 {
		t.Errorf("%d tracks changed, want the catalog's and those of two sectors", changed)
	}
}
