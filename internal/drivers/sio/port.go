package sio

import "github.com/a2mount/a2mount/internal/cpu"

// The registers of the serial port. The chips repeat through their pages.
const (
	pokeyPage, pokeyMask = 0xD200, 0xFF0F
	piaPage, piaMask     = 0xD300, 0xFF03

	regAUDF3  = 0xD204
	regAUDF4  = 0xD206
	regSerial = 0xD20D // SEROUT and SERIN
	regIRQ    = 0xD20E // IRQEN and IRQST
	regPBCTL  = 0xD303

	irqInReady   = 1 << 5
	irqOutNeeded = 1 << 4
	irqOutDone   = 1 << 3 // a level, where the others are latched
	commandHigh  = 1 << 3 // in PBCTL
)

// answerCycles is how long a drive leaves the line idle before each answer: 250 µs.
const answerCycles = 450

// A port is the serial side of POKEY, the PIA's command line, and the wire to
// the drives. Bytes take their time at the rate that the firmware sets, so one
// that is not fetched before the next arrives is lost. It raises no interrupt.
type port struct {
	cpu *cpu.CPU
	bus *bus

	divisor          uint16
	enabled, latched byte   // IRQ bits
	serin            byte   // the last byte to arrive
	outFull          bool   // SEROUT holds a byte
	outFree, outDone uint64 // the cycles at which that byte starts and ends

	commanding bool
	listener   *drive // that waits for a data frame
	frame      []byte // what has been sent of the present frame
	incoming   []arrival
	arrived    int // how many of incoming are past
}

// An arrival is a byte from a drive, and the cycle of its stop bit.
type arrival struct {
	cycle uint64
	value byte
}

// byteCycles is the time for a start bit, eight of data and a stop bit.
func (p *port) byteCycles() uint64 { return 10 * 2 * (uint64(p.divisor) + 7) }

// catchUp lets happen what was due since the last access.
func (p *port) catchUp() {
	now := p.cpu.Cycles
	if p.outFull && now >= p.outFree {
		p.outFull = false
		p.latched |= irqOutNeeded & p.enabled
	}
	for ; p.arrived < len(p.incoming) && p.incoming[p.arrived].cycle <= now; p.arrived++ {
		p.serin = p.incoming[p.arrived].value
		p.latched |= irqInReady & p.enabled
	}
}

// Read implements cpu.Bus.
func (p *port) Read(addr uint16) byte {
	p.catchUp()
	switch addr & pokeyMask {
	case regSerial:
		return p.serin
	case regIRQ:
		if p.cpu.Cycles >= p.outDone {
			return ^(p.latched | irqOutDone)
		}
		return ^p.latched
	}
	return 0xFF
}

// Write implements cpu.Bus.
func (p *port) Write(addr uint16, v byte) {
	p.catchUp()
	if addr&piaMask == regPBCTL {
		p.setCommandLine(v&commandHigh == 0)
	}
	switch addr & pokeyMask {
	case regAUDF3:
		p.divisor = p.divisor&0xFF00 | uint16(v)
	case regAUDF4:
		p.divisor = p.divisor&0x00FF | uint16(v)<<8
	case regIRQ:
		p.enabled = v
		p.latched &= v
	case regSerial:
		p.send(v)
	}
}

func (p *port) send(v byte) {
	if p.outFull {
		return // one of the two bytes is lost, and the frame with it
	}
	p.outFull, p.outFree = true, max(p.cpu.Cycles, p.outDone)
	p.outDone = p.outFree + p.byteCycles()
	if len(p.frame) <= maxSector {
		p.frame = append(p.frame, v)
	}
	if d := p.listener; d != nil && len(p.frame) > len(d.data) {
		p.listener = nil
		if p.answer(d.receive(p.frame[:len(d.data)], v)) {
			p.execute(d)
		}
	}
}

// setCommandLine makes every drive drop what it was doing and listen, or
// look at the command frame that it has heard.
func (p *port) setCommandLine(asserted bool) {
	if asserted == p.commanding {
		return
	}
	heard := p.frame
	p.commanding, p.listener, p.frame = asserted, nil, p.frame[:0]
	p.incoming, p.arrived = p.incoming[:0], 0
	if asserted || len(heard) != len(commandFrame{}) || p.cpu.Cycles < p.outDone {
		return
	}
	frame := (*commandFrame)(heard)
	switch d := p.bus.addressee(frame); {
	case d == nil || !p.answer(d.accept(frame)):
	case d.command.sends():
		p.listener = d
	default:
		p.execute(d)
	}
}

func (p *port) execute(d *drive) {
	answer, data, sum := d.execute()
	p.answer(answer)
	if data != nil {
		for _, v := range data {
			p.queue(0, v)
		}
		p.queue(0, sum)
	}
}

// answer sends a drive's answer, and reports whether it is ACK.
func (p *port) answer(v byte) bool {
	p.queue(answerCycles, v)
	return v == ack
}

// queue sends a byte from a drive once the line has been idle for gap cycles.
func (p *port) queue(gap uint64, v byte) {
	idle := max(p.cpu.Cycles, p.outDone)
	if n := len(p.incoming); n > 0 {
		idle = max(idle, p.incoming[n-1].cycle)
	}
	p.incoming = append(p.incoming, arrival{idle + gap + p.byteCycles(), v})
}
