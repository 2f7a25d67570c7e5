package cmd

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/spf13/cobra"
)

// unsafe reports whether r could move a terminal's cursor or reorder its text.
// Other invisible characters stay: Persian names and emoji need the joiners.
func unsafe(r rune) bool {
	return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control)
}

// printable writes unsafe characters and invalid bytes as Go escapes.
func printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if unsafe(r) || r == utf8.RuneError && size == 1 {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(s[:size]), `"`))
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

func printLines(w io.Writer, text string) error {
	for line := range strings.Lines(strings.TrimRight(text, "\n") + "\n") {
		if _, err := fmt.Fprintln(w, printable(strings.TrimSuffix(line, "\n"))); err != nil {
			return err
		}
	}
	return nil
}

// notef tells the person at the terminal something that is not a result.
func notef(format string, args ...any) {
	_ = printLines(os.Stderr, fmt.Sprintf(format, args...))
}

func warnf(format string, args ...any) { notef("warning: "+format, args...) }

// An output prints a command's result, for people or as JSON.
type output struct{ json bool }

func (o *output) addFlags(c *cobra.Command) {
	c.Flags().BoolVar(&o.json, "json", false, "print the result as JSON")
}

// sayf prints a sentence, or v.
func (o *output) sayf(v any, format string, args ...any) error {
	if o.json {
		return printJSON(v)
	}
	return printLines(os.Stdout, fmt.Sprintf(format, args...))
}

// table prints rows in columns, or v.
func (o *output) table(v any, rows [][]string) error {
	if o.json {
		return printJSON(v)
	}
	return printTable(rows)
}

func printTable(rows [][]string) error {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			cells[i] = printable(orDash(cell))
		}
		fmt.Fprintln(w, strings.Join(cells, "\t"))
	}
	w.Flush()
	_, err := os.Stdout.WriteString(text.String())
	return err
}

func printJSON(v any) error {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(v); err != nil {
		return err
	}
	_, err := os.Stdout.WriteString(printableJSON(text.String()))
	return err
}

// printableJSON escapes the unsafe characters that encoding/json leaves as they are.
// They can only be inside strings, so the value stays the same.
func printableJSON(text string) string {
	var b strings.Builder
	for _, r := range text {
		if r < '\x7f' || !unsafe(r) {
			b.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&b, `\u%04x`, unit)
		}
	}
	return b.String()
}

func orDash(s string) string {
	if s == "" {
		return "-"
	}
	return s
}

func yesNo(b bool) string {
	if b {
		return "yes"
	}
	return "no"
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// shellWord quotes s for a line that is meant to be pasted.
func shellWord(s string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("@%+=:,./_-", r)
	}
	if s != "" && !strings.ContainsFunc(s, special) {
		return s
	}
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
