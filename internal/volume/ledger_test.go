package volume

import (
	"errors"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/a2mount/a2mount/internal/blockdev"
	"github.com/a2mount/a2mount/internal/testenv"
)

func wantFindings(t *testing.T, l *Ledger, want ...string) {
	t.Helper()
	var got []string
	for _, f := range l.Findings() {
		got = append(got, f.Level.String()+": "+f.String())
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("findings (-want +got):\n%s", diff)
	}
}

func claim(t *testing.T, l *Ledger, path string, blocks ...int) {
	t.Helper()
	for _, n := range blocks {
		if err := l.Claim(n, path); err != nil {
			t.Fatal(err)
		}
	}
}

func among(blocks ...int) func(int) bool {
	return func(n int) bool { return slices.Contains(blocks, n) }
}

func TestClaim(t *testing.T) {
	l := NewLedger(8, BlockPlace)
	claim(t, l, "A", 1)
	claim(t, l, "", 2)
	claim(t, l, "B", 1, 2)
	if err := l.ClaimDirectory(3, "D"); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{l.Claim(1, "B"), l.Claim(8, "B"), l.ClaimDirectory(3, "D/E"), l.ClaimDirectory(-2, "D")} {
		if !errors.Is(err, ErrCorrupt) {
			t.Errorf("got %v, want an end to the walk", err)
		}
	}
	wantFindings(t, l,
		"damage: B: block 1: is cross-linked with A",
		"damage: B: block 2: is cross-linked with (no name)",
		"damage: B: block 1: is reached twice",
		"damage: B: block 8: lies outside the volume",
		"damage: D/E: block 3: loops back into the directory D",
		"damage: D: block -2: lies outside the volume")
}

func TestCrossLinksCannotGoOnForEver(t *testing.T) {
	l := NewLedger(1000, BlockPlace)
	claims := 0
	for ; l.Claim(0, []string{"A", "B"}[claims%2]) == nil && claims < 1e6; claims++ {
	}
	l.Report(Oddity, "C", NoBlock, "is still heard")
	if claims != claimsPerBlock*1000 || len(l.Findings()) != maxFindings+1 {
		t.Errorf("%d claims were taken, with %d findings", claims, len(l.Findings()))
	}
}

func TestSettleTrustsNeitherSideAlone(t *testing.T) {
	l := NewLedger(8, BlockPlace)
	claim(t, l, "A", 0, 1, 2)
	l.Settle(among(1, 2, 5, 6, 7), among(6))
	wantFindings(t, l,
		"mendable: A: block 1: is in use but marked free",
		"oddity: (no file): block 3: is the first of 2 marked used that no file owns")
	for n, want := range []Use{Owned, Owned, Owned, SetAside, SetAside, Free, SetAside, Free, SetAside} {
		if got := l.Use(n); got != want {
			t.Errorf("the use of block %d is %d, want %d", n, got, want)
		}
	}
	if blocks, err := l.Allocate(3); !errors.Is(err, ErrNoSpace) || l.Free() != 2 {
		t.Errorf("Allocate gave %v, %v and left %d", blocks, err, l.Free())
	}
}

// flawed fails to read some blocks.
type flawed struct {
	blockdev.Device
	errs map[int]error
}

func (flawed) Status() (blockdev.Status, error) {
	return blockdev.Status{BlockSize: 1, Blocks: 8, Flawed: true}, nil
}

func (d flawed) ReadBlocks(first int, _ []byte) error { return d.errs[first] }

func TestFlawedBlocksAreNeverAllocated(t *testing.T) {
	l := NewLedger(6, BlockPlace)
	claim(t, l, "A", 0, 1, 5)
	dev := flawed{errs: map[int]error{0: blockdev.ErrIO, 1: blockdev.ErrIO, 2: blockdev.ErrFenced, 3: blockdev.ErrBlank, 4: blockdev.ErrBlank, 7: blockdev.ErrIO}}
	if err := l.NoteFlaws(dev, 1); err != nil {
		t.Fatal(err)
	}
	l.Settle(among(2, 3, 4), nil)
	wantFindings(t, l,
		"unreadable: A: block 1: cannot be read: I/O error ($27)",
		"oddity: (no file): block 2: cannot be read, and will not be used",
		"unreadable: A: block 5: cannot be read: sector was never written: I/O error ($27)")
	l.Release(5)
	l.Release(0)
	l.Release(1)
	if blocks, _ := l.Allocate(l.Free()); !slices.Equal(blocks, []int{0, 4, 5}) {
		t.Errorf("allocated %v", blocks)
	}
}

func TestAllocation(t *testing.T) {
	testenv.Seed(t, 100)
	rapid.Check(t, func(t *rapid.T) {
		const blocks = 300
		l := NewLedger(blocks, BlockPlace)
		l.Settle(func(int) bool { return true }, nil)
		var taken [blocks]bool
		free := func() []int {
			list := []int{}
			for n := range blocks {
				if !taken[n] {
					list = append(list, n)
				}
			}
			return list
		}
		block := rapid.IntRange(0, blocks-1)
		t.Repeat(map[string]func(*rapid.T){
			"allocate": func(t *rapid.T) {
				want := free()[:rapid.IntRange(0, l.Free()).Draw(t, "count")]
				if got, err := l.Allocate(len(want)); err != nil || !slices.Equal(got, want) {
					t.Fatalf("got %v, %v; want %v", got, err, want)
				}
				for _, n := range want {
					taken[n] = true
				}
			},
			"take": func(t *rapid.T) {
				n := block.Draw(t, "block")
				if l.Take(n) == taken[n] {
					t.Fatalf("Take gave %t", taken[n])
				}
				taken[n] = true
			},
			"release": func(t *rapid.T) {
				n := block.Draw(t, "block")
				l.Release(n)
				taken[n] = false
			},
			"": func(t *rapid.T) {
				if l.Free() != len(free()) {
					t.Fatalf("%d are free, want %d", l.Free(), len(free()))
				}
			},
		})
	})
}

func TestNextFree(t *testing.T) {
	const blocks = 21 * 8
	for free := range blocks {
		b := make(Bitmap, blocks/8)
		b.Mark(free, true)
		for from := range blocks + 9 {
			want := free
			if from > free {
				want = NoBlock
			}
			if got := b.NextFree(from); got != want {
				t.Fatalf("with block %d free, NextFree(%d) = %d", free, from, got)
			}
		}
	}
}

func TestDamaged(t *testing.T) {
	findings := []Finding{{Level: Unreadable, Text: "a"}, {Level: Damage, Path: "F", Text: "b"}, {Level: Damage, Text: "c"}}
	if err := Damaged(findings); !errors.Is(err, ErrCorrupt) || err.Error() != "F: b: damaged volume" {
		t.Errorf("got %v", err)
	}
	if err := Damaged(findings[:1]); err != nil {
		t.Errorf("got %v", err)
	}
}
