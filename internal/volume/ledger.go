package volume

import (
	"errors"
	"fmt"

	"github.com/a2mount/a2mount/internal/blockdev"
)

const (
	// maxFindings bounds the findings of each level.
	maxFindings = 1000
	// claimsPerBlock bounds a walk: cross-linked files could otherwise claim
	// the whole volume thousands of times over.
	claimsPerBlock = 4
)

// A Ledger records who owns each block. A file system fills it in while it
// walks a volume, settles it against the bitmap, and from then on allocates
// from it, so that a wrong bitmap can never cost a file.
type Ledger struct {
	place     func(block int) string
	blocks    []account
	available Bitmap
	paths     []string // the owners; paths[0] is nobody
	claims    int
	free      int
	lowest    int // no block below it is available
	findings  []Finding
	counts    [Damage + 1]int
}

type account struct {
	owner     int32 // index into paths
	directory bool
	flawed    bool
}

// NewLedger returns a ledger of blocks 0 to blocks-1. place puts a block
// number into the format's words.
func NewLedger(blocks int, place func(block int) string) *Ledger {
	return &Ledger{place: place, blocks: make([]account, blocks), available: make(Bitmap, (blocks+7)/8), paths: []string{"", "(new)"}}
}

// BlockPlace words a place for the systems that count in blocks.
func BlockPlace(block int) string { return fmt.Sprintf("block %d", block) }

// allocated is the owner of blocks taken since the walk.
const allocated = 1

// Report records a finding about path, which is already escaped.
func (l *Ledger) Report(level Level, path string, block int, format string, args ...any) {
	if l.counts[level]++; l.counts[level] <= maxFindings {
		l.findings = append(l.findings, l.finding(level, path, block, fmt.Sprintf(format, args...)))
	}
}

func (l *Ledger) finding(level Level, path string, block int, text string) Finding {
	f := Finding{Level: level, Path: path, Block: block, Text: text}
	if block != NoBlock {
		f.Place = l.place(block)
	}
	return f
}

// Corrupt records Damage and returns it as an error, for Entry.Err.
func (l *Ledger) Corrupt(path string, block int, format string, args ...any) error {
	text := fmt.Sprintf(format, args...)
	l.Report(Damage, path, block, "%s", text)
	return fmt.Errorf("%v: %w", l.finding(Damage, "", block, text), ErrCorrupt)
}

// Findings returns what has been reported.
func (l *Ledger) Findings() []Finding { return l.findings }

// Claim records that path owns block n. An error, already reported, means
// that the walk of this file must stop. A block shared with another file is
// Damage but no error, because either file may be the sound one.
func (l *Ledger) Claim(n int, path string) error {
	if n < 0 || n >= len(l.blocks) {
		return l.Corrupt(path, n, "lies outside the volume")
	}
	if path == "" {
		path = "(no name)" // a damaged entry must not pass for nobody
	}
	if l.claims++; l.claims > claimsPerBlock*len(l.blocks) {
		return l.Corrupt(path, n, "the files claim several times more than the volume holds")
	}
	switch other := l.paths[l.blocks[n].owner]; other {
	case "":
	case path:
		return l.Corrupt(path, n, "is reached twice")
	default:
		l.Report(Damage, path, n, "is cross-linked with %s", other)
	}
	if l.paths[len(l.paths)-1] != path {
		l.paths = append(l.paths, path)
	}
	l.blocks[n].owner = int32(len(l.paths) - 1)
	return nil
}

// ClaimDirectory is Claim for a block of a directory. No such block is
// followed twice, so every walk of the folders ends.
func (l *Ledger) ClaimDirectory(n int, path string) error {
	if n >= 0 && n < len(l.blocks) && l.blocks[n].directory {
		return l.Corrupt(path, n, "loops back into the directory %s", l.paths[l.blocks[n].owner])
	}
	if err := l.Claim(n, path); err != nil {
		return err
	}
	l.blocks[n].directory = true
	return nil
}

// NoteFlaws finds the blocks of dev that cannot be read, reports the files
// that own one, and keeps them from being allocated. Block 0 of dev is block
// base of the ledger. Call it after the walk and before Settle.
func (l *Ledger) NoteFlaws(dev blockdev.Device, base int) error {
	flaws, err := blockdev.Flaws(dev)
	for _, flaw := range flaws {
		n := base + flaw.Block
		if n >= len(l.blocks) {
			break
		}
		l.blocks[n].flawed = true
		switch owner := l.paths[l.blocks[n].owner]; {
		case owner != "":
			l.Report(Unreadable, owner, n, "cannot be read: %v", flaw.Err)
		case !errors.Is(flaw.Err, blockdev.ErrFenced):
			l.Report(Oddity, "(no file)", n, "cannot be read, and will not be used")
		}
	}
	return err
}

// Settle ends the walk by comparing it with the bitmap. A block becomes
// available if it is marked free, owned by nothing and not reserved. reserved
// names the blocks that no file owns by the format's custom, and may be nil.
func (l *Ledger) Settle(markedFree, reserved func(block int) bool) {
	var leaked, firstLeaked int
	told := map[int32]bool{}
	for n := range l.blocks {
		b := &l.blocks[n]
		switch {
		case b.owner != 0:
			if markedFree(n) && !told[b.owner] {
				told[b.owner] = true
				l.Report(Mendable, l.paths[b.owner], n, "is in use but marked free")
			}
		case b.flawed || reserved != nil && reserved(n):
		case markedFree(n):
			l.available.Mark(n, true)
			l.free++
		default:
			if leaked++; leaked == 1 {
				firstLeaked = n
			}
		}
	}
	if leaked > 0 {
		l.Report(Oddity, "(no file)", firstLeaked, "is the first of %d marked used that no file owns", leaked)
	}
}

// Use says what block n is used for.
func (l *Ledger) Use(n int) Use {
	switch {
	case n < 0 || n >= len(l.blocks):
		return SetAside
	case l.blocks[n].owner != 0:
		return Owned
	case l.available.IsFree(n):
		return Free
	}
	return SetAside
}

// Flawed reports whether block n cannot be read. Releasing it frees no room.
func (l *Ledger) Flawed(n int) bool { return l.blocks[n].flawed }

// Free is the number of blocks available.
func (l *Ledger) Free() int { return l.free }

// Take allocates block n if it is available.
func (l *Ledger) Take(n int) bool {
	if l.Use(n) != Free {
		return false
	}
	l.blocks[n] = account{owner: allocated}
	l.available.Mark(n, false)
	l.free--
	return true
}

// Withhold sets block n aside if it is available.
func (l *Ledger) Withhold(n int) {
	if l.Take(n) {
		l.blocks[n] = account{}
	}
}

// Allocate takes the lowest count available blocks.
func (l *Ledger) Allocate(count int) ([]int, error) {
	if count > l.free {
		return nil, ErrNoSpace
	}
	blocks := make([]int, count)
	for i := range blocks {
		l.lowest = l.available.NextFree(l.lowest)
		l.Take(l.lowest)
		blocks[i] = l.lowest
	}
	return blocks, nil
}

// Release gives back block n, which a file owned.
func (l *Ledger) Release(n int) {
	b := &l.blocks[n]
	if b.owner == 0 {
		return
	}
	*b = account{flawed: b.flawed}
	if !b.flawed {
		l.available.Mark(n, true)
		l.free++
		l.lowest = min(l.lowest, n)
	}
}
