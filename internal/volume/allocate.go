package volume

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

// Release gives back block n, which a file owned, and reports whether to mark
// it free. A bad block stays marked used, to keep the disk's own system off it.
func (l *Ledger) Release(n int) (free bool) {
	b := &l.blocks[n]
	if b.owner != 0 && !b.flawed {
		l.available.Mark(n, true)
		l.free++
		l.lowest = min(l.lowest, n)
	}
	*b = account{flawed: b.flawed}
	return !b.flawed
}
