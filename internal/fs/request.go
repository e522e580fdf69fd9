package fs

import (
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	"github.com/a2mount/a2mount/internal/view"
)

// do runs one request under the lock. An errno cannot say why, so the log does.
func (n *node) do(verb, name string, request func() error) (errno syscall.Errno) {
	m := n.mount
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return syscall.ENOTCONN
	}
	defer func() {
		// A transaction has been rolled back by now.
		if r := recover(); r != nil {
			m.log.Errorf("%s %s: bug: %v", verb, n.path(name), r)
			for line := range strings.Lines(string(debug.Stack())) {
				m.log.Error(strings.TrimSpace(line))
			}
			errno = syscall.EIO
		}
	}()
	err := request()
	if _, plain := err.(syscall.Errno); err != nil && !plain { //nolint:errorlint // Only a bare errno has nothing to add.
		m.log.Warnf("%s %s: %v", verb, n.path(name), err)
	}
	return view.Errno(err)
}

// change is do for a request that may change the image.
func (n *node) change(verb, name string, request func() error) syscall.Errno {
	return n.do(verb, name, func() error {
		m := n.mount
		if m.opts.ReadOnly {
			return syscall.EROFS
		}
		if m.unsynced.IsZero() {
			m.unsynced = time.Now()
		}
		defer func() { m.idle.Reset(min(idleAfter, syncEvery-time.Since(m.unsynced))) }()
		return request()
	})
}

func (m *Mount) checkpoint() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.closed {
		return
	}
	m.unsynced = time.Time{}
	m.forgetEnded()
	if err := m.view.Sync(); err != nil {
		m.log.Errorf("checkpoint: %v", err)
		m.idle.Reset(syncEvery)
	}
}
