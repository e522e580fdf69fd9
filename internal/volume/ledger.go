package volume

import (
	"fmt"
	"slices"
)

const (
	// maxFindings bounds the findings of each level.
	maxFindings = 1000
	// claimsPerBlock bounds a walk: cross-linked files could otherwise claim
	// the whole volume thousands of times over.
	claimsPerBlock = 4

	// noFile is the path of a finding about a block that nothing owns.
	noFile = "(no file)"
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
	files     int
	failures  map[int]error // by block
	free      int
	lowest    int // no block below it is available
	findings  []Finding
	counts    [Damage + 1]int
	damage    error
}

type account struct {
	owner     int32 // index into paths
	directory bool
	flawed    bool
}

// NewLedger returns a ledger of blocks 0 to blocks-1. place puts a block
// number into the format's words.
func NewLedger(blocks int, place func(block int) string) *Ledger {
	return &Ledger{
		place: place, blocks: make([]account, blocks), available: make(Bitmap, (blocks+7)/8),
		paths: []string{"", "(new)"}, failures: map[int]error{},
	}
}

// BlockPlace words a place for the systems that count in blocks.
func BlockPlace(block int) string { return fmt.Sprintf("block %d", block) }

// allocated is the owner of blocks taken since the walk.
const allocated = 1

// Report records a finding about path, which came from Path or names a part of
// the system.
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

// Damage says why nothing may be changed, or is nil. Settle sets it.
func (l *Ledger) Damage() error { return l.damage }

// Admit counts a file whose entry lies in block n, and reports whether the walk
// may take it in. No sound volume has more files than blocks, which bounds the
// tree however the directories lie.
func (l *Ledger) Admit(n int, path string) bool {
	if l.files++; l.files == len(l.blocks)+1 {
		l.Report(Damage, path, n, "is one file more than the volume has blocks")
	}
	return l.files <= len(l.blocks)
}

// Descend vets a folder that starts at block n, this many levels down. An
// error, already reported, means that the walk must not enter it.
func (l *Ledger) Descend(n int, path string, levels int) error {
	if levels > MaxDepth {
		return l.Corrupt(path, n, "lies more than %d folders deep", MaxDepth)
	}
	return nil
}

// Claim records that path owns block n. An error, already reported, means
// that the walk of this file must stop. A block shared with another file is
// Damage but no error, because either file may be the sound one.
func (l *Ledger) Claim(n int, path string) error {
	if n < 0 || n >= len(l.blocks) {
		return l.Corrupt(path, n, "lies outside the volume")
	}
	if path == "" {
		path = noName // a damaged entry must not pass for nobody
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

// ClaimRun is Claim for the blocks from first up to end. It stops at an error.
func (l *Ledger) ClaimRun(first, end int, path string) error {
	for n := first; n < end; n++ {
		if err := l.Claim(n, path); err != nil {
			return err
		}
	}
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
		l.Report(Oddity, noFile, firstLeaked, "is the first of %d marked used that no file owns", leaked)
	}
	l.damage = Damaged(l.findings)
}

// Repair does the part of Volume.Repair that every system shares. It hands each
// owned block to markUsed, has mend do the rest and write it all, and returns
// the findings that reopen then no longer makes.
func (l *Ledger) Repair(markUsed func(block int), mend func() error, reopen func() (Volume, error)) ([]Finding, error) {
	if l.damage != nil {
		return nil, l.damage
	}
	for n, b := range l.blocks {
		if b.owner != 0 {
			markUsed(n)
		}
	}
	if err := mend(); err != nil {
		return nil, err
	}
	after, err := reopen()
	if err != nil {
		return nil, err
	}
	var mended []Finding
	for _, f := range l.findings {
		if !slices.Contains(after.Findings(), f) {
			mended = append(mended, f)
		}
	}
	return mended, nil
}
