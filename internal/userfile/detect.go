package userfile

import (
	"bytes"
	"regexp"
	"strings"
)

// detectBytes is how much of a file detection looks at.
const detectBytes = 64 << 10

var (
	jsonStart     = regexp.MustCompile(`^\s*(//|/\*|\[\s*([{\]]|//|/\*|$)|\{\s*(["'}]|//|/\*|$))`)
	configMapKind = regexp.MustCompile(`(?m)(^[ -]*kind|"kind")\s*:\s*["']?ConfigMap\b`)
	yamlStart     = regexp.MustCompile(`^(---|%YAML|\s*apiVersion:\s|data:\s*$)`)
)

func (p *parser) detect(text []byte) Format {
	head := text[:min(len(text), detectBytes)]
	switch {
	case configMapKind.Match(head), configMapKind.Match(text[len(text)-len(head):]):
		return Kstone
	case jsonStart.Match(head):
		return JSON
	}
	if _, found := findHeader(text); found {
		return CSV
	}
	return p.detectByLines(text)
}

// detectByLines goes by the first line with a colon, so that a bad first line
// is reported like any other.
func (p *parser) detectByLines(text []byte) Format {
	first := 0
	for n, line := range lines(text) {
		if first == 0 {
			first = n
		}
		_, hash, found := bytes.Cut(line, []byte(":"))
		switch {
		case n == first && yamlStart.Match(line):
			return Kstone
		case !found:
			continue
		}
		if _, _, _, err := splitNJet(string(line)); err == nil {
			return NJet
		}
		if field, _, _ := strings.Cut(string(hash), ":"); isMosquitto(strings.TrimSpace(field)) {
			return Mosquitto
		}
		return Htpasswd
	}
	if first == 0 {
		p.failf(0, "the file holds no users")
	} else {
		p.failf(first, "cannot tell the format: no line is name:hash, and %s", noHeader)
	}
	return ""
}

// isMosquitto tells Mosquitto's $6$ and $7$ from the Unix ones, whose alphabet
// has no padding.
func isMosquitto(hash string) bool {
	return (strings.HasPrefix(hash, "$6$") || strings.HasPrefix(hash, "$7$")) && strings.HasSuffix(hash, "==")
}
