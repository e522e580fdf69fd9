package fs

import "time"

// lease is how long the kernel may trust a folder's name on a writable mount,
// which saves a round trip for each folder of each path.
//
// That is safe while every folder is known by its exact name only, since the
// kernel then sees each rename and removal of it. The first other spelling
// ends leases for good, and waits for those that are running.
const lease = 100 * time.Millisecond

// leaseFor returns how long the name by which a folder was reached may be cached.
func (m *Mount) leaseFor(exact bool) time.Duration {
	switch {
	case m.noLeases:
	case exact:
		// The kernel counts from when it gets the reply, and in whole ticks.
		m.leasesEnd = time.Now().Add(2 * lease)
		return lease
	default:
		m.noLeases = true
		time.Sleep(time.Until(m.leasesEnd))
	}
	return 0
}
