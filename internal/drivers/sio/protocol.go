package sio

import (
	"encoding/binary"
	"fmt"
)

// A Command is the second byte of a command frame.
type Command byte

// The commands that a drive knows.
const (
	Format         Command = 0x21 // at the density of the configuration block
	FormatEnhanced Command = 0x22
	GetConfig      Command = 0x4E
	PutConfig      Command = 0x4F
	PutSector      Command = 0x50
	GetSector      Command = 0x52
	GetStatus      Command = 0x53
	PutVerify      Command = 0x57
)

var commandNames = map[Command]string{
	Format: "format", FormatEnhanced: "format enhanced",
	GetConfig: "get configuration", PutConfig: "put configuration",
	PutSector: "put sector", PutVerify: "put and verify sector",
	GetSector: "get sector", GetStatus: "get status",
}

func (c Command) String() string {
	if name, ok := commandNames[c]; ok {
		return name
	}
	return fmt.Sprintf("command $%02X", byte(c))
}

// sends reports whether a data frame follows the command to the drive.
func (c Command) sends() bool { return c.puts() || c == PutConfig }

func (c Command) puts() bool    { return c == PutSector || c == PutVerify }
func (c Command) formats() bool { return c == Format || c == FormatEnhanced }

// A Status is the result that a call leaves in DSTATS.
type Status byte

// The results.
const (
	Success     Status = 0x01
	Timeout     Status = 0x8A
	NAK         Status = 0x8B
	BadChecksum Status = 0x8F
	DeviceError Status = 0x90
)

var statusNames = map[Status]string{
	Success: "success", Timeout: "timeout", NAK: "NAK",
	BadChecksum: "checksum error", DeviceError: "device error",
}

func (s Status) String() string {
	name, ok := statusNames[s]
	if !ok {
		name = "status"
	}
	return fmt.Sprintf("%s ($%02X)", name, byte(s))
}

// A drive's one-byte answers: first to each frame, then to the whole command.
const (
	ack      = 'A'
	nak      = 'N'
	complete = 'C'
	failed   = 'E' // ERROR
)

const (
	firstDrive = 0x31 // the bus ID of drive 1
	maxDrives  = 4
	maxSector  = 512 // bytes
	statusLen  = 4
	endOfList  = 0xFFFF // ends the bad sectors that a format returns
)

var le = binary.LittleEndian

// A commandFrame is what the computer sends while it holds the command line low.
type commandFrame [5]byte

func newCommandFrame(device byte, c Command, aux uint16) commandFrame {
	f := commandFrame{device, byte(c), byte(aux), byte(aux >> 8)}
	f[4] = checksum(f[:4])
	return f
}

func (f *commandFrame) unit() int        { return int(f[0]) - firstDrive + 1 }
func (f *commandFrame) command() Command { return Command(f[1]) }
func (f *commandFrame) aux() int         { return int(le.Uint16(f[2:])) }
func (f *commandFrame) intact() bool     { return f[4] == checksum(f[:4]) }

// checksum adds bytes with end-around carry. That is their sum modulo 255,
// in which every byte of a word weighs the same, so whole words can be added.
func checksum(p []byte) byte {
	var sum uint64
	for ; len(p) >= 16; p = p[16:] {
		sum += uint64(le.Uint32(p)) + uint64(le.Uint32(p[4:])) + uint64(le.Uint32(p[8:])) + uint64(le.Uint32(p[12:]))
	}
	for _, b := range p {
		sum += uint64(b)
	}
	if sum == 0 {
		return 0
	}
	return byte((sum-1)%255 + 1) // a carry never leaves zero behind
}

// A configBlock is a disk's geometry as Percom defined it, high bytes first.
type configBlock [12]byte

func (c *configBlock) tracks() int     { return int(c[0]) }
func (c *configBlock) perTrack() int   { return int(binary.BigEndian.Uint16(c[2:])) }
func (c *configBlock) sides() int      { return int(c[4]) + 1 }
func (c *configBlock) sectorSize() int { return int(binary.BigEndian.Uint16(c[6:])) }
func (c *configBlock) sectors() int    { return c.tracks() * c.sides() * c.perTrack() }

func (c *configBlock) enhanced() bool { return c.sectorSize() == 128 && c.sectors() == 1040 }

// newConfigBlock describes a floppy by its tracks, and any other disk as hard
// disks do: as one long track.
func newConfigBlock(sectorSize, sectors int) configBlock {
	tracks, sides := 1, 1
	switch sectors {
	case 720, 1040:
		tracks = 40
	case 1440:
		tracks, sides = 40, 2
	case 2880:
		tracks, sides = 80, 2
	}
	const stepRate, mfm, online = 1, 4, 0xFF
	c := configBlock{0: byte(tracks), 1: stepRate, 4: byte(sides - 1), 8: online}
	binary.BigEndian.PutUint16(c[2:], uint16(sectors/tracks/sides))
	binary.BigEndian.PutUint16(c[6:], uint16(sectorSize))
	if sectorSize > 128 || c.enhanced() {
		c[5] = mfm
	}
	return c
}

// sectorLen is the length of sector n's data frame. The Atari boots without
// knowing the density, so a double-density drive sends half of sectors 1-3.
func (c *configBlock) sectorLen(n int) int {
	if n <= 3 && c.sectorSize() == 256 {
		return 128
	}
	return c.sectorSize()
}
