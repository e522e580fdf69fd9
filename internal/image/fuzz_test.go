package image

import (
	"bytes"
	"slices"
	"testing"

	"github.com/a2mount/a2mount/internal/volume"
)

// FuzzOpen makes changes of a few bytes to a small image of each layout, and
// demands that whatever opens can be read, and is never left worse by a write.
func FuzzOpen(f *testing.F) {
	var seeds [][]byte
	for _, name := range []string{"a.do", "a.d13", "a.nib", "a.woz", "a.atr", "a.xfd"} {
		seeds = append(seeds, madeBytes(f, name, NewOptions{}))
	}
	seeds = append(seeds,
		madeBytes(f, "a.2mg", NewOptions{Size: 32 * kilo}), madeBytes(f, "a.dc", NewOptions{}),
		madeBytes(f, "a.atr", NewOptions{FS: "sparta", Size: 90 * kilo}),
		madeBytes(f, "a.po", NewOptions{Size: 48 * kilo, Split: 3}), gzipped(seeds[0]))
	for _, l := range layouts {
		if !l.large {
			seeds = append(seeds, l.build(f))
		}
	}
	for i := range seeds {
		f.Add(uint8(i), uint16(0), []byte{0, 2, 0, 0x25, 1, 0, 136, 0, 1, 18})
	}
	f.Fuzz(func(t *testing.T, seed uint8, cut uint16, edits []byte) {
		data := slices.Clone(seeds[int(seed)%len(seeds)])
		for ; len(edits) >= 5; edits = edits[5:] {
			block, at := int(edits[0])<<8|int(edits[1]), int(edits[2]&1)<<8|int(edits[3])
			data[(block*blockSize+at)%len(data)] = edits[4]
		}
		img, err := openWritable(data[:max(0, len(data)-int(cut)*128)])
		if err != nil {
			wantError(t, err, "fuzz: ")
			return
		}
		must(img.describe())
		worst := func() (level volume.Level) {
			for _, f := range must(img.Check()) {
				level = max(level, f.Level)
			}
			return level
		}
		before, volumes := worst(), summary(img)
		for i, v := range img.Volumes() {
			if v.ReadOnly() == nil && put(img, i, "FUZZ", bytes.Repeat([]byte{0xC1}, 3000)) != nil {
				return // It may be full, and nothing here can roll back.
			}
		}
		if img.reload(); img.broken != nil || summary(img) != volumes || worst() > max(before, volume.Oddity) {
			t.Fatalf("writing turned %s into %s: %v, %v", volumes, summary(img), img.broken, must(img.Check()))
		}
	})
}
