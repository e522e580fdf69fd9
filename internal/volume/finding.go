package volume

import (
	"fmt"
	"strings"
)

// A Level says how much a finding matters.
type Level int

// The levels, mildest first.
const (
	Oddity     Level = iota // real disks have it too; harmless
	Mendable                // we can write safely, other programs perhaps not; Repair mends it
	Unreadable              // one file's sectors do not decode
	Damage                  // the volume must not be written
)

func (l Level) String() string {
	return [...]string{"oddity", "mendable", "unreadable", "damage"}[l]
}

// NoBlock is the block of a finding that concerns none.
const NoBlock = -1

// A Finding is one thing wrong with a volume. Its strings are safe to print.
type Finding struct {
	Level Level
	Path  string // the file, or a part of the system such as "(bitmap)"
	Block int    // as the format's own manuals count, or NoBlock
	Place string // Block in the format's words: "block 7", "T17 S3"
	Text  string
}

// String gives the finding without its level.
func (f Finding) String() string {
	var parts []string
	for _, part := range []string{f.Path, f.Place, f.Text} {
		if part != "" {
			parts = append(parts, part)
		}
	}
	return strings.Join(parts, ": ")
}

// Worst returns the first of the gravest findings, or a zero Finding.
func Worst(findings []Finding) Finding {
	var worst Finding
	for i, f := range findings {
		if i == 0 || f.Level > worst.Level {
			worst = f
		}
	}
	return worst
}

// Damaged returns the first Damage among the findings as an error, or nil.
func Damaged(findings []Finding) error {
	if worst := Worst(findings); worst.Level == Damage {
		return fmt.Errorf("%v: %w", worst, ErrCorrupt)
	}
	return nil
}
