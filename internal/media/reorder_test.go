package media

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/testenv"
)

type memoryFlat struct{ *Memory }

func (memoryFlat) Order() Order { return DOSOrder }
func (memoryFlat) Flush() error { return nil }
func (m memoryFlat) Info() Info {
	return Info{Shape: Shape{Drive: SmartPort, SectorSize: 512, Sectors: len(m.Bytes) / 512}}
}

func noise(seed byte, n int) []byte {
	p := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(p)
	return p
}

func TestReorder(t *testing.T) {
	const size = 4*trackBytes + 1024 // with a partial track
	inProDOSOrder := func(stored []byte) []byte {
		out := slices.Clone(stored)
		for n := range 4 * 16 {
			from := n/16*16 + []int{0, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 15}[n%16]
			copy(out[n*256:], stored[from*256:][:256])
		}
		return out
	}
	testenv.Seed(t, 300)
	rapid.Check(t, func(t *rapid.T) {
		stored := memoryFlat{&Memory{Bytes: noise(1, size)}}
		f, want := Reorder(stored), inProDOSOrder(stored.Bytes)
		if f.Order() != ProDOSOrder || Reorder(f) != Flat(stored) {
			t.Fatalf("Reorder is not its own inverse")
		}
		unit := rapid.SampledFrom([]int{1, 256, trackBytes}).Draw(t, "unit")
		off := unit * rapid.IntRange(0, size/unit).Draw(t, "offset")
		p := make([]byte, rapid.IntRange(0, size-off).Draw(t, "length"))
		if n, err := f.ReadAt(p, int64(off)); err != nil || !bytes.Equal(p[:n], want[off:][:len(p)]) {
			t.Fatalf("read %d bytes, or the wrong ones: %v", n, err)
		}
		p = noise(2, len(p))
		copy(want[off:], p)
		if _, err := f.WriteAt(p, int64(off)); err != nil || !bytes.Equal(inProDOSOrder(stored.Bytes), want) || !bytes.Equal(p, noise(2, len(p))) {
			t.Fatalf("wrote the wrong bytes: %v", err)
		}
	})
}
