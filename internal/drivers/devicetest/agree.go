package devicetest

import (
	"bytes"
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
)

// Agree sends the same random calls, bad ones among them, to two devices that
// start with the same disk, and demands the same data and error codes. It
// tries as many sequences as checks says, or as -rapid.checks does.
func Agree(t *testing.T, checks int, makeA, makeB Maker) {
	testenv.Seed(t, checks)
	rapid.Check(t, func(rt *rapid.T) {
		a, b := makeA(t), makeB(t)
		status := agreeOnStatus(rt, a, b)
		block := rapid.OneOf(rapid.IntRange(-1, 12), rapid.IntRange(status.Blocks-4, status.Blocks+2), rapid.IntRange(0, status.Blocks))
		size := status.BlockSize
		length := rapid.SampledFrom([]int{size, size, size, 2 * size, 3 * size, 0, size / 2})
		read := func(first, n int) {
			fromA, fromB := noise(1, n), noise(2, n)
			if agreeOnError(rt, a.ReadBlocks(first, fromA), b.ReadBlocks(first, fromB)) && !bytes.Equal(fromA, fromB) {
				rt.Fatalf("from block %d one device read\n% X\nand the other\n% X", first, fromA, fromB)
			}
		}
		var written [][2]int
		for range rapid.IntRange(1, 20).Draw(rt, "calls") {
			first, n := block.Draw(rt, "block"), length.Draw(rt, "bytes")
			// Format is rare because it is slow, and in the middle because rapid favours the ends.
			switch call := rapid.IntRange(0, 40).Draw(rt, "call"); {
			case call == 20:
				agreeOnError(rt, a.Format(), b.Format())
				agreeOnStatus(rt, a, b)
			case call%2 == 1:
				read(first, n)
			default:
				data := noise(rapid.Int().Draw(rt, "data"), n)
				agreeOnError(rt, a.WriteBlocks(first, data), b.WriteBlocks(first, data))
				written = append(written, [2]int{first, n})
			}
		}
		for _, w := range written {
			read(w[0], w[1])
		}
	})
}

func agreeOnStatus(t *rapid.T, a, b blockdev.Device) blockdev.Status {
	ofA, errA := a.Status()
	ofB, errB := b.Status()
	if errA != nil || errB != nil || ofA != ofB {
		t.Fatalf("Status() = %+v, %v from one device and %+v, %v from the other", ofA, errA, ofB, errB)
	}
	return ofA
}

// agreeOnError reports whether both calls succeeded.
func agreeOnError(t *rapid.T, a, b error) bool {
	var codeA, codeB blockdev.Code
	if errors.As(a, &codeA) != (a != nil) || errors.As(b, &codeB) != (b != nil) || codeA != codeB {
		t.Fatalf("want the same error code from both devices, got %v and %v", a, b)
	}
	return a == nil
}
