package disk2

import (
	"slices"

	"github.com/a2mount/a2mount/internal/cpu"
	"github.com/a2mount/a2mount/internal/gcr"
)

const (
	cyclesPerBit = 4
	// coastCycles is how long the card keeps the motor on after it is switched off.
	coastCycles = 1_000_000
	// lastHalfTrack is where the head meets its inner stop.
	lastHalfTrack = 79
)

// The card's switches come in pairs, off and on. The first four are the stepper's magnets.
const (
	switchMotor = 4 + iota
	switchDrive
	switchQ6 // on: sense write protection, or load the latch
	switchQ7 // on: write
)

// A card is a Disk II controller with one drive. The disk turns by the CPU's
// clock, so firmware that is late misses its nibble.
//
// Writing changes only copies of tracks. Whoever made the call decides what
// becomes of them.
type card struct {
	cpu       *cpu.CPU
	protected bool
	// load returns a whole track, or nil if the disk has none there.
	load func(track int) *gcr.Track

	q6, q7, drive2 bool
	stopsAt        uint64 // the cycle at which the motor stops
	head           int    // in half tracks

	track   *gcr.Track // under the head, or nil until it is needed
	latches []byte     // the latch as each of its bits passes, or empty likewise
	origin  uint64     // a cycle at which its bit 0 passed

	pending   byte // the nibble being written
	pendingAt uint64
	writing   bool
	changes   map[int]change // by half track
}

// A change is a track that has been written on.
type change struct{ before, after *gcr.Track }

func (c *card) Read(addr uint16) byte {
	// Nearly every access is a poll of the latch, which throws no switch.
	if addr&0xF != 2*switchQ6 || c.q6 {
		c.access(addr)
		if addr&1 != 0 {
			return 0
		}
	}
	switch {
	case c.q6 && !c.q7 && c.protected:
		return 0x80
	case c.q6 || c.q7 || c.cpu.Cycles >= c.stopsAt:
		return 0
	case len(c.latches) == 0:
		c.latches = latches(c.latches, c.under())
	}
	return c.latches[c.position(c.cpu.Cycles, len(c.latches))]
}

func (c *card) Write(addr uint16, v byte) {
	c.access(addr)
	if c.q6 && c.q7 && !c.protected && !c.drive2 && c.cpu.Cycles < c.stopsAt {
		c.endNibble()
		c.pending, c.pendingAt, c.writing = v, c.cpu.Cycles, true
	}
}

// access throws the switch at addr.
func (c *card) access(addr uint16) {
	switch which, on := int(addr>>1&7), addr&1 != 0; which {
	case switchMotor:
		if on {
			c.stopsAt = ^uint64(0)
		} else {
			c.stopsAt = min(c.stopsAt, c.cpu.Cycles+coastCycles)
		}
	case switchDrive:
		if on != c.drive2 {
			c.leaveTrack()
			c.drive2 = on
		}
	case switchQ6:
		c.q6 = on
	case switchQ7:
		if c.q7 = on; !on {
			c.endNibble()
		}
	default:
		if pull := (which - c.head) & 3; on && !c.drive2 && pull&1 != 0 {
			c.moveHead(c.head + 2 - pull) // the next magnet pulls in, the one before pulls out
		}
	}
}

func (c *card) moveHead(to int) {
	if to = min(max(to, 0), lastHalfTrack); to != c.head {
		c.leaveTrack()
		c.head = to
	}
}

func (c *card) leaveTrack() {
	c.endNibble()
	c.track, c.latches = nil, c.latches[:0]
}

// position is the bit under the head at a given cycle, on a track of n bits.
func (c *card) position(cycle uint64, n int) int {
	bit := (cycle - c.origin) / cyclesPerBit
	if bit >= uint64(n) { // Dividing only once a turn keeps a poll cheap.
		c.origin += (bit - bit%uint64(n)) * cyclesPerBit
		bit %= uint64(n)
	}
	return int(bit)
}

// under returns the track under the head.
func (c *card) under() *gcr.Track {
	if c.track == nil && !c.drive2 {
		if c.track = c.changes[c.head].after; c.track == nil && c.head%2 == 0 {
			c.track = c.load(c.head / 2)
		}
	}
	if c.track == nil {
		c.track = noise
	}
	return c.track
}

// noise is what the head reads where nothing was recorded. It must not be
// silence, since firmware measures its patience in nibbles.
var noise = func() *gcr.Track {
	t := gcr.NewTrack(gcr.Sixteen.TrackBits(0))
	for i := range t.Bits {
		t.Bits[i] = 0xFF
	}
	return t
}()

// endNibble records the nibble being written, with as many bits as it had
// time for: zeros follow the eighth.
func (c *card) endNibble() {
	if !c.writing {
		return
	}
	c.writing = false
	if t := c.under(); c.changes[c.head].after == nil {
		c.track = t.Clone()
		c.changes[c.head] = change{t, c.track}
	}
	width := (c.cpu.Cycles-c.origin)/cyclesPerBit - (c.pendingAt-c.origin)/cyclesPerBit
	c.track.Put(c.position(c.pendingAt, c.track.Len), c.pending, int(min(width, uint64(c.track.Len))))
	c.latches = c.latches[:0]
}

// takeChanges returns what was written, and puts the disk's own tracks back.
func (c *card) takeChanges() map[int]change {
	c.endNibble()
	c.q7 = false
	if len(c.changes) == 0 {
		return nil
	}
	changes := c.changes
	c.changes = map[int]change{}
	c.leaveTrack()
	return changes
}

// latches works out what a read of the latch gives at each bit of t, reusing
// the room in table.
func latches(table []byte, t *gcr.Track) []byte {
	const lead, slack = 2, 10 // bits from a nibble's start to its first and past its last effect
	table = append(table[:0], make([]byte, t.Len+slack)...)
	nibbles, starts := t.Latch()
	// Half a turn in, the controller has fallen into step.
	first, _ := slices.BinarySearch(starts, int32(t.Len/2))
	last, _ := slices.BinarySearch(starts, int32(t.Len/2+t.Len))
	for i := first; i < last; i++ {
		at := int(starts[i])
		if at >= t.Len {
			at -= t.Len
		}
		*(*[8]byte)(table[at+lead:]) = shifting[nibbles[i]]
	}
	for i, v := range table[t.Len:] {
		table[i%t.Len] |= v
	}
	return table[:t.Len]
}

// shifting is the latch, bit by bit, as a nibble shifts in and then stays for
// two bits. The next nibble's first two bits arrive unseen meanwhile.
var shifting = func() (latch [256][8]byte) {
	for nibble := range latch {
		for i := range latch[nibble] {
			latch[nibble][i] = byte(nibble) >> max(0, 6-i)
		}
	}
	return latch
}()
