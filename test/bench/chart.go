package main

import (
	"bytes"
	"cmp"
	"fmt"
	"html"
	"slices"
)

// chart draws the median rates as bars. An image cannot know the colours of the
// page around it, so it has no background, and tones that read on white and on black.
func chart(sides []*side) []byte {
	const (
		width, labels, longest = 720, 300, 350
		top, row, thickness    = 36, 24, 16
		ink, ours, theirs      = "#737d87", "#2f81f7", "#8c959f"
		title                  = "Requests per second on one core"
	)
	rate := func(s *side) float64 { return s.median(sample.rate) }
	sides = slices.SortedStableFunc(slices.Values(sides), func(a, b *side) int { return cmp.Compare(rate(b), rate(a)) })

	var svg bytes.Buffer
	line := func(format string, args ...any) { fmt.Fprintf(&svg, format+"\n", args...) }
	line(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img" `+
		`font-family="system-ui, sans-serif" font-size="13" fill="%s">`, width, top+row*len(sides), ink)
	line(`<title>%s</title>`, title)
	line(`<text x="%d" y="20" font-weight="600">%s</text>`, labels, title)
	for i, s := range sides {
		y, length := top+i*row, max(1, longest*rate(s)/rate(sides[0]))
		bar, style := theirs, ""
		if s.ours {
			bar, style = ours, ` font-weight="600" fill="`+ours+`"`
		}
		line(`<text x="%d" y="%d" text-anchor="end"%s>%s</text>`, labels-8, y+13, style, html.EscapeString(s.name))
		line(`<rect x="%d" y="%d" width="%.1f" height="%d" fill="%s"/>`, labels, y, length, thickness, bar)
		line(`<text x="%.1f" y="%d"%s>%s</text>`, labels+length+6, y+13, style, count(int(rate(s)+0.5)))
	}
	line(`</svg>`)
	return svg.Bytes()
}
