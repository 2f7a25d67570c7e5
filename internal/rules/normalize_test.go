package rules_test

import (
	"net/url"
	"path"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/authraft/authraft/internal/rules"
)

var goodTargets = map[string]string{
	"/":                    "/",
	"/a/b/?c=/../%zz;d//e": "/a/b/",
	"/%61dmin/x%2Ey":       "/admin/x.y",
	"/.well-known/a..b":    "/.well-known/a..b",
	"/caf%C3%A9/café":      "/café/café",
	"/a%20b/c+d/100%25":    "/a b/c+d/100%",
	"/a:b/@c/d,e=f":        "/a:b/@c/d,e=f",
}

var badTargets = []string{
	"", "*", "a/b", "?a", "%2Fa", "http://example.com/a",
	"/a%2Fb", "/a%2fb", `/a\b`, "/a%5Cb",
	"/.", "/..", "/a/./b", "/a/../b", "/a/%2e%2E/b", "/a/.%2e", "/a/.../b", "/a/..%20/b", "/a/.%20./b",
	"/a;b", "/a/..;/b", "/a%3Bb", "/a%3Fb", "/a%23b", "/a#b", "/a?b#c",
	"//a", "/a//b", "/a//",
	"/%252e", "/%25%32%65", "/%25u002e", "/%u002e", "/%", "/%4", "/%zz",
	"/a%00", "/a\x00", "/a%0Ab", "/a%09b", "/a%7F", "/a%C2%85b",
	"/%C0%AE", "/\xff", "/%ED%A0%80",
	"/a b", "/a%20", "/a/%20b", "/a%C2%A0/b",
}

func TestPathsAreDecodedAndAmbiguousOnesRefused(t *testing.T) {
	for target, want := range goodTargets {
		if got, err := rules.Path(target, new([]byte)); got != want || err != nil {
			t.Errorf("%q: got %q and %v, want %q", target, got, err, want)
		}
	}
	for _, target := range badTargets {
		if got, err := rules.Path(target, new([]byte)); err == nil {
			t.Errorf("%q passed as %q", target, got)
		}
	}
}

// FuzzPath holds an accepted path against what servers are known to do to one.
func FuzzPath(f *testing.F) {
	for target := range goodTargets {
		f.Add(target)
	}
	for _, target := range badTargets {
		f.Add(target)
	}
	escape, parameter := regexp.MustCompile(`%[uU]?[0-9a-fA-F]{2}`), regexp.MustCompile(`;[^/]*`)
	f.Fuzz(func(t *testing.T, target string) {
		got, err := rules.Path(target, new([]byte))
		if err != nil {
			return
		}
		raw, _, _ := strings.Cut(target, "?")
		decoded, _ := url.PathUnescape(raw)
		cut, _, _ := strings.Cut(strings.NewReplacer("?", "\x00", "#", "\x00").Replace(got), "\x00")
		for what, read := range map[string]string{
			"decoding":               decoded,
			"decoding again":         escape.ReplaceAllString(got, "?"),
			"dropping parameters":    parameter.ReplaceAllString(got, ""),
			"turning backslashes":    strings.ReplaceAll(got, `\`, "/"),
			"cutting at a delimiter": cut,
			"repairing UTF-8":        strings.ToValidUTF8(got, "?"),
		} {
			if read != got {
				t.Fatalf("%q passed as %q, but %s makes it %q", target, got, what, read)
			}
		}
		if clean := path.Clean(got); got[0] != '/' || clean != got && clean+"/" != got || strings.Count(raw, "/") != strings.Count(got, "/") {
			t.Fatalf("%q passed as %q, whose segments are not plain", target, got)
		}
	})
}

var hosts = map[string]string{
	"Example.COM": "example.com", "example.com.:8443": "example.com", "a_b-c:": "a_b-c", "192.0.2.1:80": "192.0.2.1",
	"[2001:DB8:0::1]:80": "[2001:db8::1]",

	"example.com..": "", ".example.com": "", "a..b": "", ".": "", ":80": "", "a:b": "", "a:1:2": "", "a@b": "", "a, b": "",
	"a%2Eb": "", "a/b": "", "é.example": "", "a\x00": "", "[::1": "", "[192.0.2.1]": "", "[fe80::1%eth0]": "", "::1": "",
}

func TestHostsAreNormalizedOrRefused(t *testing.T) {
	for host, want := range hosts {
		if got, err := rules.Host(host, new([]byte)); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q and %v, want %q", host, got, err, want)
		}
	}
}

func FuzzHost(f *testing.F) {
	for host := range hosts {
		f.Add(host)
	}
	normal := regexp.MustCompile(`^(?:[-_a-z0-9]+(?:\.[-_a-z0-9]+)*|\[[0-9a-f:.]+\])$`)
	f.Fuzz(func(t *testing.T, host string) {
		got, err := rules.Host(host, new([]byte))
		if err != nil {
			return
		}
		if again, _ := rules.Host(got, new([]byte)); again != got || !normal.MatchString(got) {
			t.Fatalf("%q passed as %q, and that as %q", host, got, again)
		}
	})
}

func FuzzMatches(f *testing.F) {
	for _, pattern := range []string{"", "*", "**", "a", "a*", "*a", "a*a", "a*b*a", "a.?[b]", "ab*ba"} {
		for _, text := range []string{"", "a", "A", "aa", "aba", "a:/b/a", "a.?[b]", "a.b"} {
			f.Add(pattern, text)
		}
	}
	f.Fuzz(func(t *testing.T, pattern, text string) {
		model, err := regexp.Compile(`(?s)^` + strings.ReplaceAll(regexp.QuoteMeta(pattern), `\*`, ".*") + `$`)
		if err != nil || !utf8.ValidString(text) {
			return
		}
		if got := rules.Matches(pattern, text); got != model.MatchString(text) {
			t.Fatalf("%q on %q: got %v", pattern, text, got)
		}
	})
}
