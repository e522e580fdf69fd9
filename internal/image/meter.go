package image

import (
	"github.com/sirupsen/logrus"

	"github.com/a2mount/a2mount/internal/blockdev"
)

// A meter counts the blocks that pass through a driver, and logs its calls.
type meter struct {
	blockdev.Device
	driver    string
	blockSize int
	stats     *Stats
	trace     *logrus.Entry // nil unless calls are logged
}

func (img *Image) meter(driver string, dev blockdev.Device) *meter {
	status, _ := dev.Status() // Every call of such a device fails, and none is counted.
	m := &meter{Device: dev, driver: driver, blockSize: status.BlockSize, stats: &img.stats}
	if log := img.opts.Log.WithFields(nil); log.Logger.IsLevelEnabled(logrus.TraceLevel) {
		m.trace = log
	}
	return m
}

func (m *meter) ReadBlocks(first int, p []byte) error {
	return m.record("read", &m.stats.BlocksRead, first, p, m.Device.ReadBlocks(first, p))
}

func (m *meter) WriteBlocks(first int, p []byte) error {
	return m.record("write", &m.stats.BlocksWritten, first, p, m.Device.WriteBlocks(first, p))
}

func (m *meter) Format() error {
	err := m.Device.Format()
	if m.trace != nil {
		m.trace.Tracef("%s: format: %s", m.driver, outcome(err))
	}
	return err
}

func (m *meter) record(call string, count *uint64, first int, p []byte, err error) error {
	if err == nil && len(p) > 0 {
		*count += uint64(len(p) / m.blockSize)
	}
	if m.trace != nil {
		m.trace.Tracef("%s: %s %d bytes at block %d: %s", m.driver, call, len(p), first, outcome(err))
	}
	return err
}

func outcome(err error) string {
	if err != nil {
		return err.Error()
	}
	return "ok"
}
