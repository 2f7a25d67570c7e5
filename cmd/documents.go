package cmd

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// parseDocuments returns, as JSON, the documents of a JSON or YAML file that are
// not empty. Its errors quote nothing, as the file may hold secrets.
func parseDocuments(data []byte) ([]json.RawMessage, error) {
	text, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	if at := bytes.IndexFunc(text, func(r rune) bool { return r == 0 || r == utf8.RuneError }); at >= 0 || err != nil {
		return nil, fmt.Errorf("line %d is not UTF-8: save the file as UTF-8", 1+bytes.Count(text[:max(at, 0)], []byte("\n")))
	}
	if json.Valid(text) { // YAML lacks some of JSON's escapes
		return []json.RawMessage{bytes.TrimSpace(text)}, nil
	}
	docs, err := parseYAML(text)
	if err != nil && bytes.Contains(text, []byte("{{")) {
		err = fmt.Errorf("%w; if it is a template, render it first", err)
	}
	return docs, err
}

func parseYAML(text []byte) (docs []json.RawMessage, _ error) {
	for d := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var node yaml.Node
		if err := d.Decode(&node); errors.Is(err, io.EOF) {
			return docs, nil
		} else if err != nil {
			return nil, notYAML(err)
		}
		if err := keepAsWritten(&node); err != nil {
			return nil, err
		}
		var value any
		if err := node.Decode(&value); err != nil {
			return nil, notYAML(err)
		}
		doc, err := json.Marshal(value)
		if err != nil {
			return nil, fmt.Errorf("the document at line %d holds what JSON cannot", node.Line)
		}
		if value != nil {
			docs = append(docs, doc)
		}
	}
}

var yamlLine = regexp.MustCompile(`^yaml: (?:unmarshal errors:\s+)?(line \d+)`)

func notYAML(err error) error {
	at := yamlLine.FindStringSubmatch(err.Error())
	switch {
	case strings.Contains(err.Error(), "unknown anchor"):
		return errors.New("a value starts with * and names no anchor: put it in quotes")
	case at == nil:
		return errors.New("is neither JSON nor YAML")
	case strings.Contains(err.Error(), "already defined"):
		return fmt.Errorf("%s sets a field a second time", at[1])
	}
	return fmt.Errorf("is neither JSON nor YAML: see %s", at[1])
}

// keepAsWritten stops YAML from changing text: from rewriting a date, taking a
// key for a number, or dropping the start of a secret as a tag.
func keepAsWritten(n *yaml.Node) error {
	switch {
	case n.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(n.Tag, "!!"):
		return fmt.Errorf("line %d has a value that starts with !: put it in quotes", n.Line)
	case n.Tag == "!!timestamp":
		n.Tag = "!!str"
	}
	for i, child := range n.Content {
		if err := keepAsWritten(child); err != nil {
			return err
		}
		if n.Kind == yaml.MappingNode && i%2 == 0 && child.Kind == yaml.ScalarNode && child.Tag != "!!merge" {
			child.Tag = "!!str"
		}
	}
	return nil
}
