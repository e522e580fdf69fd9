package rom

import (
	"fmt"
	"slices"
)

// A Controller is a kind of disk card, as its ID bytes tell.
type Controller string

// The controllers.
const (
	DiskII         Controller = "Disk II"
	DiskII13       Controller = "13-sector Disk II"
	BlockCard      Controller = "ProDOS block device"
	SmartPortCard  Controller = "SmartPort"
	notAController Controller = ""
)

// Bits of the bytes at $CnFE and $CnFB.
const (
	canStatusAndRead = 0x03
	typeRAMCard      = 0x01
	typeExtended     = 0x80
)

// maxDrives is the length of ProDOS's device list.
const maxDrives = 14

// controllerOf reads the ID bytes of a slot's 256 bytes of ROM.
func controllerOf(page []byte) Controller {
	switch {
	case page[1] != 0x20 || page[3] != 0x00 || page[5] != 0x03:
		return notAController
	case page[0xFF] == 0x00:
		return DiskII
	case page[0xFF] == 0xFF:
		return DiskII13
	case page[7] == 0x00:
		return SmartPortCard
	}
	return BlockCard
}

// A Scan is what ProDOS would find in a machine.
type Scan struct {
	Slots  []Slot  `json:"slots"`
	Drives []Drive `json:"device_list"`
}

// A Slot holds a disk controller.
type Slot struct {
	Number     int        `json:"slot"`
	Controller Controller `json:"controller"`
	Traits     byte       `json:"characteristics"` // $CnFE
	Type       byte       `json:"smartport_type"`  // $CnFB
	ProDOS     uint16     `json:"prodos_entry"`    // 0 if the card has no driver
	SmartPort  uint16     `json:"smartport_entry"` // 0 if it is no SmartPort
	Units      int        `json:"units"`
}

// A Drive is an entry of ProDOS's device list.
type Drive struct {
	Unit   byte   `json:"unit"`   // DSSS0000
	Driver uint16 `json:"driver"` // 0 for a Disk II until a driver is installed
}

// Entry returns the most capable way to reach a unit of the card, counted from 1.
func (s Slot) Entry(unit int) (Entry, error) {
	switch {
	case s.ProDOS == 0:
		return Entry{}, fmt.Errorf("the ROM in slot %d has no driver that can give status and read", s.Number)
	case unit < 1 || unit > s.Units:
		return Entry{}, fmt.Errorf("the card in slot %d has no unit %d", s.Number, unit)
	case s.SmartPort == 0:
		return Entry{ProDOS, s.ProDOS, unitNumber(s.Number, unit-1)}, nil
	case s.Type&typeExtended == 0:
		return Entry{SmartPort, s.SmartPort, byte(unit)}, nil
	}
	return Entry{Extended, s.SmartPort, byte(unit)}, nil
}

func unitNumber(slot, drive int) byte { return byte(drive<<7 | slot<<4) }

// ScanSlots looks for disk controllers from slot 7 down, as ProDOS does when
// it starts, and asks each SmartPort how many units it has.
func (m *Machine) ScanSlots() (Scan, error) {
	var scan Scan
	for n := 7; n > 0; n-- {
		s, err := m.examine(n)
		if err != nil {
			return Scan{}, fmt.Errorf("slot %d: %w", n, err)
		}
		if s.Controller == notAController {
			continue
		}
		scan.Slots = append(scan.Slots, s)
		for drive := range min(s.Units, 2) {
			scan.add(unitNumber(n, drive), s.ProDOS)
		}
	}
	for _, s := range scan.Slots {
		// A SmartPort in slot 5 has its third and fourth units mirrored to slot 2.
		for unit := 2; s.Number == 5 && unit < min(s.Units, 4); unit++ {
			scan.add(unitNumber(2, unit-2), s.ProDOS)
		}
	}
	m.scan = scan
	return scan, nil
}

func (m *Machine) examine(n int) (Slot, error) {
	page := m.slotROM(n)
	s := Slot{Number: n, Controller: controllerOf(page)}
	switch s.Controller {
	case DiskII:
		s.Units = 2
		return s, nil
	case notAController, DiskII13:
		return s, nil
	}
	if s.Traits = page[0xFE]; s.Traits&canStatusAndRead != canStatusAndRead {
		return s, nil
	}
	s.ProDOS, s.Units = slotAddress(n)+uint16(page[0xFF]), min(int(s.Traits>>4&3)+1, 2)
	if s.Controller == BlockCard {
		return s, nil
	}
	s.Type, s.SmartPort = page[0xFB], s.ProDOS+3
	m.Mem[BufferAt] = 0
	err := m.Trace(
		func() string { return fmt.Sprintf("SmartPort entry $%04X, unit $00: status", s.SmartPort) },
		func() error { return m.CallEntry(Entry{SmartPort, s.SmartPort, 0}, Status, 0) })
	s.Units = int(m.Mem[BufferAt])
	return s, err
}

// add lists a drive, unless its place is taken.
func (s *Scan) add(unit byte, driver uint16) {
	if len(s.Drives) < maxDrives && !slices.ContainsFunc(s.Drives, func(d Drive) bool { return d.Unit == unit }) {
		s.Drives = append(s.Drives, Drive{unit, driver})
	}
}

// Install loads a driver that lives in RAM and puts it in the device list for
// a unit. Call it after ScanSlots.
func (m *Machine) Install(addr uint16, code []byte, unit byte) Entry {
	m.Load(addr, code)
	m.scan.add(unit, addr)
	for i, d := range m.scan.Drives {
		if d.Unit == unit || d.Driver == 0 { // one driver serves every Disk II
			m.scan.Drives[i].Driver = addr
		}
	}
	return Entry{ProDOS, addr, unit}
}

// Lines describes the scan to a user, one line for each card and drive.
func (s Scan) Lines() (lines []string) {
	for _, slot := range s.Slots {
		line := fmt.Sprintf("slot %d: %s", slot.Number, slot.Controller)
		if slot.ProDOS != 0 {
			line += fmt.Sprintf(", characteristics $%02X, ProDOS entry $%04X", slot.Traits, slot.ProDOS)
		}
		if slot.SmartPort != 0 {
			line += fmt.Sprintf(", SmartPort entry $%04X, type $%02X, units %d", slot.SmartPort, slot.Type, slot.Units)
		}
		lines = append(lines, line)
	}
	for _, d := range s.Drives {
		line := fmt.Sprintf("unit $%02X: slot %d, drive %d", d.Unit, d.Unit>>4&7, d.Unit>>7+1)
		if d.Driver != 0 {
			line += fmt.Sprintf(", driver at $%04X", d.Driver)
		}
		lines = append(lines, line)
	}
	return lines
}
