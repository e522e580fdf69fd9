package journal

import "github.com/a2mount/a2mount/internal/journal/host"

// An image up to surveySize is read whole when a journal starts, so that
// recovery can tell by content whether any byte was changed by another
// program. That takes in the largest volume of any file system.
const surveySize = 33 << 20

// A survey is the checksum of each piece of an image, or nil for one of zeros.
type survey struct {
	of   host.Info
	sums [][]byte
	err  error
}

func takeSurvey(image host.File, info host.Info) survey {
	s := survey{of: info}
	if info.Size > surveySize {
		return s
	}
	buf := make([]byte, pieceSize)
	for n := range piecesIn(info.Size) {
		data, err := readPiece(image, buf, n, info.Size)
		if err != nil {
			return survey{err: err}
		}
		if data != nil {
			data = le.AppendUint32(nil, checksum(data))
		}
		s.sums = append(s.sums, data)
	}
	return s
}

// surveyEarly starts the survey on another core, while the caller finds its
// way about the disk.
func (f *File) surveyEarly() {
	done := make(chan survey, 1)
	go func(image host.File, info host.Info) { done <- takeSurvey(image, info) }(f.image, f.seen.Info)
	f.early = done
}

// earlySurvey waits for that survey, if there is one.
func (f *File) earlySurvey() (s survey) {
	if f.early != nil {
		s, f.early = <-f.early, nil
	}
	return s
}

func (f *File) closeImage() error {
	f.earlySurvey()
	return f.image.Close()
}

// readPiece returns piece n of an image of this size, in buf, or nil if it is
// all zeros.
func readPiece(image host.File, buf []byte, n, size int64) ([]byte, error) {
	if image.Hole(n*pieceSize, pieceSize) {
		return nil, nil
	}
	if err := readPadded(image, buf, n*pieceSize, size); err != nil || isZero(buf) {
		return nil, err
	}
	return buf, nil
}
