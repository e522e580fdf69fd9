package blockdev

// Memory is a Device with no driver behind it, on which a file system can be
// tested alone.
type Memory struct {
	BlockSize int
	Bytes     []byte
}

// NewMemory returns a device full of zeros.
func NewMemory(blockSize, blocks int) *Memory {
	return &Memory{BlockSize: blockSize, Bytes: make([]byte, blockSize*blocks)}
}

func (m *Memory) status() Status {
	return Status{BlockSize: m.BlockSize, Blocks: len(m.Bytes) / m.BlockSize}
}

// Status implements Device.
func (m *Memory) Status() (Status, error) { return m.status(), nil }

// ReadBlocks implements Device.
func (m *Memory) ReadBlocks(first int, p []byte) error {
	if err := m.status().CheckRange(first, len(p)); err != nil {
		return err
	}
	copy(p, m.Bytes[first*m.BlockSize:])
	return nil
}

// WriteBlocks implements Device.
func (m *Memory) WriteBlocks(first int, p []byte) error {
	if err := m.status().CheckRange(first, len(p)); err != nil {
		return err
	}
	copy(m.Bytes[first*m.BlockSize:], p)
	return nil
}

// Format implements Device.
func (m *Memory) Format() error {
	clear(m.Bytes)
	return nil
}
