package blockdev

import "fmt"

// A Code is the error number that an Apple II driver returns in the
// accumulator. ProDOS, SmartPort and GS/OS share one numbering. The errors of
// the Atari's SIO wrap the nearest Code.
type Code byte

// The drivers' error codes.
const (
	ErrBadCommand     Code = 0x01
	ErrBadParamCount  Code = 0x04
	ErrBadUnit        Code = 0x11
	ErrBadRequest     Code = 0x20
	ErrBadCode        Code = 0x21
	ErrBadParameter   Code = 0x22
	ErrIO             Code = 0x27
	ErrNoDevice       Code = 0x28
	ErrWriteProtected Code = 0x2B
	ErrBadCount       Code = 0x2C
	ErrBadBlock       Code = 0x2D
	ErrDiskSwitched   Code = 0x2E
	ErrOffline        Code = 0x2F
)

var meanings = map[Code]string{
	ErrBadCommand:     "invalid command",
	ErrBadParamCount:  "invalid parameter count",
	ErrBadUnit:        "invalid unit number",
	ErrBadRequest:     "invalid request",
	ErrBadCode:        "invalid control or status code",
	ErrBadParameter:   "invalid parameter",
	ErrIO:             "I/O error",
	ErrNoDevice:       "no device connected",
	ErrWriteProtected: "write-protected",
	ErrBadCount:       "invalid byte count",
	ErrBadBlock:       "invalid block number",
	ErrDiskSwitched:   "disk switched",
	ErrOffline:        "no disk in the drive",
}

func (c Code) Error() string {
	meaning, ok := meanings[c]
	if !ok {
		meaning = "driver error"
	}
	return fmt.Sprintf("%s ($%02X)", meaning, byte(c))
}

// Two kinds of ErrIO that are not damage.
var (
	// ErrBlank is a sector with an address field and no data field, as
	// 13-sector formatting leaves it. It can be written.
	ErrBlank = fmt.Errorf("sector was never written: %w", ErrIO)
	// ErrFenced is a block that belongs to another volume on the same disk.
	ErrFenced = fmt.Errorf("block belongs to another volume: %w", ErrIO)
)
