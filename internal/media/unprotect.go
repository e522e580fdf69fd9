package media

// Unprotect returns m with its write-protect flag hidden from drivers. The
// flag in the container stays as it is.
func Unprotect(m Medium) Medium {
	switch m := m.(type) {
	case Flat:
		return unprotectedFlat{m}
	case Recording:
		return unprotectedRecording{m}
	case Sectored:
		return unprotectedSectored{m}
	}
	return m
}

type (
	unprotectedFlat      struct{ Flat }
	unprotectedRecording struct{ Recording }
	unprotectedSectored  struct{ Sectored }
)

func (u unprotectedFlat) Info() Info      { return unprotected(u.Flat) }
func (u unprotectedRecording) Info() Info { return unprotected(u.Recording) }
func (u unprotectedSectored) Info() Info  { return unprotected(u.Sectored) }

func unprotected(m Medium) Info {
	info := m.Info()
	info.WriteProtected = false
	return info
}
