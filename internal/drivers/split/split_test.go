package split

import (
	"bytes"
	"errors"
	"testing"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/drivers/devicetest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func filled(blocks int, with byte) *blockdev.Memory {
	return &blockdev.Memory{BlockSize: blockSize, Bytes: bytes.Repeat([]byte{with}, blocks*blockSize)}
}

type protected struct{ *blockdev.Memory }

func (p protected) WriteBlocks(int, []byte) error { return blockdev.ErrWriteProtected }

func (p protected) Status() (blockdev.Status, error) {
	status, err := p.Memory.Status()
	status.WriteProtected = true
	return status, err
}

// parts are the ways of taking part of a disk of 100 blocks. owns says which
// half-blocks belong to the part.
var parts = map[string]struct {
	of        func(blockdev.Device) (blockdev.Device, error)
	owns      func(half int) bool
	formatErr error
}{
	"window": {
		of:   func(d blockdev.Device) (blockdev.Device, error) { return Window(d, 30, 40) },
		owns: func(half int) bool { return 60 <= half && half < 140 },
	},
	"both halves of a window": {
		of:   func(d blockdev.Device) (blockdev.Device, error) { return Sectors(must(Window(d, 50, 50)), Both) },
		owns: func(half int) bool { return half >= 100 },
	},
	"first halves": {
		of:   func(d blockdev.Device) (blockdev.Device, error) { return Sectors(d, FirstHalf) },
		owns: func(half int) bool { return half%2 == 0 },
	},
	"second halves": {
		of:   func(d blockdev.Device) (blockdev.Device, error) { return Sectors(d, SecondHalf) },
		owns: func(half int) bool { return half%2 == 1 },
	},
	"open fence": {
		of:        func(d blockdev.Device) (blockdev.Device, error) { return Fence(d, nil) },
		owns:      func(int) bool { return true },
		formatErr: blockdev.ErrFenced,
	},
}

func TestConformance(t *testing.T) {
	for name, part := range parts {
		t.Run(name, func(t *testing.T) {
			devicetest.Run(t, devicetest.Config{
				New:       func(testing.TB) blockdev.Device { return must(part.of(filled(100, 0))) },
				Protected: func(testing.TB) blockdev.Device { return must(part.of(protected{filled(100, 0)})) },
				FormatErr: part.formatErr,
			})
		})
	}
}

func TestAPartChangesOnlyItsOwnBytes(t *testing.T) {
	for name, part := range parts {
		disk := filled(100, 0xEE)
		dev := must(part.of(disk))
		status := must(dev.Status())
		for n := -2; n < status.Blocks+2; n++ {
			err := dev.WriteBlocks(n, make([]byte, 2*status.BlockSize))
			if inside := 0 <= n && n < status.Blocks-1; inside != (err == nil) {
				t.Errorf("%s: two blocks at %d: %v", name, n, err)
			}
		}
		if err := dev.Format(); !errors.Is(err, part.formatErr) {
			t.Errorf("%s: format: %v", name, err)
		}
		for i, b := range disk.Bytes {
			if part.owns(i/256) != (b == 0) {
				t.Fatalf("%s: byte %d is $%02X", name, i, b)
			}
		}
	}
}

func TestWindowMustLieWithinTheDisk(t *testing.T) {
	for _, w := range [][2]int{{-1, 10}, {0, 101}, {100, 1}, {5, -1}, {1 << 62, 1 << 62}} {
		if _, err := Window(filled(100, 0), w[0], w[1]); !errors.Is(err, blockdev.ErrBadBlock) {
			t.Errorf("%d blocks from %d: %v", w[1], w[0], err)
		}
	}
}

func TestFencedBlocksAreFlaws(t *testing.T) {
	disk := filled(8, 0xEE)
	dev := must(Fence(disk, []bool{3: true, 5: true}))
	flaws := must(blockdev.Flaws(dev))
	if len(flaws) != 2 || flaws[0].Block != 3 || flaws[1].Block != 5 || !errors.Is(flaws[0].Err, blockdev.ErrFenced) {
		t.Errorf("flaws: %v", flaws)
	}
	if err := dev.WriteBlocks(2, make([]byte, 2*blockSize)); !errors.Is(err, blockdev.ErrFenced) {
		t.Errorf("writing across the fence: %v", err)
	}
	if bytes.Contains(disk.Bytes, []byte{0}) {
		t.Error("part of a refused write reached the disk")
	}
}
