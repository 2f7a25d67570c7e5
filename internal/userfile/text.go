package userfile

import (
	"bytes"
	"iter"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var byteOrderMark = []byte("\ufeff")

// decode returns data as UTF-8. It is the one place that knows of encodings.
func (p *parser) decode(data []byte) []byte {
	if kind := binaryKind(data); kind != "" {
		p.failf(0, "the file is %s", kind)
		return nil
	}
	if wide := wideEncoding(data); wide != nil {
		data = p.fromWide(data, wide)
	}
	for bytes.HasPrefix(data, byteOrderMark) {
		data = data[len(byteOrderMark):]
	}
	data = bytes.TrimSuffix(data, []byte("\x1a")) // DOS's end-of-file mark
	if i := bytes.IndexByte(data, 0); i >= 0 && !p.failed() {
		p.failf(lineAt(data, i), "a NUL byte: the file is damaged, mixes encodings or is not text")
	}
	if p.failed() || utf8.Valid(data) {
		return data
	}
	return p.fromWindows1252(data)
}

func binaryKind(data []byte) string {
	switch has := func(magic string) bool { return bytes.HasPrefix(data, []byte(magic)) }; {
	case has("PK\x03\x04"), has("\xd0\xcf\x11\xe0"):
		return "a workbook or a ZIP archive; save the users as CSV"
	case has("\x1f\x8b"):
		return "compressed; unpack it first"
	case has("authraftB\x00"):
		return "a backup; restore it instead"
	}
	return ""
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, and UTF-16 without one
// by the zero bytes that its ASCII characters have on one side.
func wideEncoding(data []byte) encoding.Encoding {
	var zeros [2]int
	sample := data[:min(len(data), 4096)]
	for i, b := range sample {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch has := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }; {
	case has("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xff\xfe"), !has("\xfe\xff") && zeros[1]-zeros[0] > len(sample)/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has("\xfe\xff"), zeros[0]-zeros[1] > len(sample)/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func (p *parser) fromWide(data []byte, wide encoding.Encoding) []byte {
	// The decoders put U+FFFD for what they cannot read, which would retype a password.
	text, err := wide.NewDecoder().Bytes(data)
	if i := bytes.IndexRune(text, utf8.RuneError); i >= 0 || err != nil {
		p.failf(lineAt(text, max(i, 0)), "broken UTF-16 or UTF-32: the file is cut off or mixes encodings")
	}
	return text
}

// fromWindows1252 converts each piece that is not UTF-8. Pieces end at colons
// and line ends, because an htpasswd file grows by one terminal at a time.
func (p *parser) fromWindows1252(data []byte) []byte {
	text := make([]byte, 0, len(data)+len(data)/16)
	for at, first := 0, true; at < len(data); {
		piece := data[at:]
		if i := bytes.IndexAny(piece, ":\r\n"); i >= 0 {
			piece = piece[:i+1]
		}
		if utf8.Valid(piece) {
			text, at = append(text, piece...), at+len(piece)
			continue
		}
		if first {
			first = false
			p.warnf(lineAt(data, at), "text that is not UTF-8 was read as Windows-1252, here and below; "+
				"if the file is in another code page, convert it to UTF-8 first")
		}
		for _, b := range piece {
			r := charmap.Windows1252.DecodeByte(b)
			if r == utf8.RuneError {
				p.failf(lineAt(data, at), "the text is neither UTF-8 nor Windows-1252; save the file as UTF-8")
				return nil
			}
			text = utf8.AppendRune(text, r)
		}
		at += len(piece)
	}
	return text
}

// cutLine splits off the first line. A line ends at LF, CRLF or CR, or at the
// CR CR LF that a second conversion leaves.
func cutLine(text []byte) (line, rest []byte) {
	for i, b := range text {
		if b == '\n' || b == '\r' {
			return text[:i], text[i+lineEnd(text[i:]):]
		}
	}
	return text, nil
}

// lineEnd returns the length of the line end at the start of text.
func lineEnd(text []byte) int {
	for _, end := range [...]string{"\n", "\r\n", "\r\r\n", "\r"} {
		if len(text) >= len(end) && string(text[:len(end)]) == end {
			return len(end)
		}
	}
	return 0
}

// lineAt returns the number of the line that holds text[offset].
func lineAt(text []byte, offset int) int {
	n := 1
	for rest := text[:offset]; ; n++ {
		if _, rest = cutLine(rest); rest == nil {
			return n
		}
	}
}

// lines yields, by number, the lines that are neither blank nor comments.
func lines(text []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for n, rest := 1, text; len(rest) > 0; n++ {
			var line []byte
			line, rest = cutLine(rest)
			line = bytes.TrimPrefix(line, byteOrderMark) // where two files were joined
			if bare := bytes.TrimSpace(line); len(bare) > 0 && bare[0] != '#' && !yield(n, line) {
				return
			}
		}
	}
}
