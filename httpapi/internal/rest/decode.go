package rest

import (
	"bytes"
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/authraft/authraft/client"
	"github.com/authraft/authraft/internal/manage"
)

// MaxJSON is the size of the largest JSON body that ReadJSON takes.
const MaxJSON = 64 << 10

// ErrNoBody is wrapped by the error for a body that is empty.
var ErrNoBody = errors.New("the body is empty")

// A Tolerant struct has fields that it does not know passed over, whatever they
// hold. It is for another system's API that does so.
type Tolerant interface{ IgnoresOtherFields() }

// ReadJSON decodes the body of r into a struct, whatever its Content-Type says.
func ReadJSON(r *http.Request, into any) error { return ReadJSONUpTo(MaxJSON, r, into) }

// ReadJSONUpTo is ReadJSON for a route with a limit of its own, in bytes.
func ReadJSONUpTo(limit int64, r *http.Request, into any) error {
	tooLarge := func() error { return manage.TooLarge.Errorf("the body cannot be larger than %d KiB", limit>>10) }
	if r.ContentLength > limit {
		return tooLarge()
	}
	data, err := io.ReadAll(io.LimitReader(r.Body, limit+1))
	defer clear(data)
	switch {
	case err != nil:
		return err
	case int64(len(data)) > limit:
		return tooLarge()
	}
	if err := Decode(data, into); err != nil {
		return manage.Invalid.Errorf("%w", err)
	}
	return nil
}

// Decode fills the struct that into points to. It refuses all that
// encoding/json would silently repair or pass over, since that would store
// another password or right than was meant: invalid UTF-8, lone surrogates,
// and fields that are unknown, in another case, repeated or null. Only a time
// may be null, which is the zero time, and only a [Tolerant] takes unknown fields.
func Decode(data []byte, into any) error {
	text := bytes.TrimPrefix(data, []byte("\ufeff"))
	if len(bytes.Trim(text, " \t\r\n")) == 0 {
		return fmt.Errorf("%w; it must be a JSON object", ErrNoBody)
	}
	if !utf8.Valid(text) {
		return errors.New("the body is not valid UTF-8")
	}
	if syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal(text, new(json.RawMessage))); bad {
		return fmt.Errorf("the body is not valid JSON at byte %d", int(syntax.Offset)+len(data)-len(text))
	}
	if hasLoneSurrogate(text) {
		return errors.New(`the body has a \u escape that is half of a surrogate pair`)
	}
	return decodeValue(bytes.TrimSpace(text), reflect.ValueOf(into).Elem(), "")
}

// hasLoneSurrogate takes valid JSON, in which each backslash starts an escape.
func hasLoneSurrogate(text []byte) bool {
	unit := func(at int) rune {
		if !bytes.HasPrefix(text[at:], []byte(`\u`)) {
			return 0
		}
		n, _ := strconv.ParseUint(string(text[at+2:at+6]), 16, 16)
		return rune(n)
	}
	for i := 0; i < len(text); i++ {
		if text[i] != '\\' {
			continue
		}
		if first := unit(i); utf16.IsSurrogate(first) {
			i += len(`\uD800`)
			if utf16.DecodeRune(first, unit(i)) == utf8.RuneError {
				return true
			}
		}
		i++
	}
	return false
}

func decodeValue(raw json.RawMessage, v reflect.Value, path string) error {
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	_, isText := v.Addr().Interface().(encoding.TextUnmarshaler)
	switch {
	case string(raw) == "null" && v.Type() != reflect.TypeFor[time.Time]():
	case v.Kind() == reflect.Struct && !isText:
		if raw[0] == '{' {
			return decodeObject(raw, v, path)
		}
	case v.Type() == reflect.TypeFor[map[string]string]():
		if raw[0] == '{' {
			return decodeMap(raw, v, path)
		}
	case isRawObject(v.Type()):
		if raw[0] == '{' {
			v.SetBytes(bytes.Clone(raw))
			tokens := json.NewDecoder(bytes.NewReader(raw))
			tokens.UseNumber()
			return refuseRepeats(tokens)
		}
	case v.Kind() == reflect.Slice:
		if raw[0] == '[' {
			return decodeArray(raw, v, path)
		}
	case json.Unmarshal(raw, v.Addr().Interface()) == nil:
		return nil
	}
	if path == "" {
		return errors.New("the body must be a JSON object")
	}
	return fmt.Errorf("%s must be %s", path, describe(v.Type()))
}

// isRawObject reports whether t holds an object that another package will read.
func isRawObject(t reflect.Type) bool {
	return t == reflect.TypeFor[json.RawMessage]() || t == reflect.TypeFor[client.Step]()
}

// refuseRepeats reads one value, in which no object may have a name twice.
func refuseRepeats(tokens *json.Decoder) error {
	first, err := tokens.Token()
	if err != nil || first != json.Delim('{') && first != json.Delim('[') {
		return err
	}
	seen := map[json.Token]bool{}
	for tokens.More() {
		if first == json.Delim('{') {
			name, err := tokens.Token()
			if err != nil {
				return err
			}
			if seen[name] {
				return fmt.Errorf("%.40q is given twice", name)
			}
			seen[name] = true
		}
		if err := refuseRepeats(tokens); err != nil {
			return err
		}
	}
	_, err = tokens.Token()
	return err
}

func decodeObject(raw json.RawMessage, v reflect.Value, path string) error {
	names := fieldNames(v.Type())
	seen := make([]bool, len(names))
	_, tolerant := v.Addr().Interface().(Tolerant)
	if path != "" {
		path += "."
	}
	return eachMember(raw, func(name string, value json.RawMessage) error {
		i := slices.Index(names, name)
		switch {
		case i < 0 && tolerant:
			return nil
		case i < 0:
			return fmt.Errorf("unknown field %.40q; the fields are %s", path+name, strings.Join(names, ", "))
		case seen[i]:
			return fmt.Errorf("%s is given twice", path+name)
		}
		seen[i] = true
		return decodeValue(value, v.Field(i), path+name)
	})
}

func decodeMap(raw json.RawMessage, v reflect.Value, path string) error {
	texts := map[string]string{}
	v.Set(reflect.ValueOf(texts))
	return eachMember(raw, func(name string, value json.RawMessage) error {
		path := fmt.Sprintf("%s[%.40q]", path, name)
		text, seen := texts[name]
		if seen {
			return fmt.Errorf("%s is given twice", path)
		}
		err := decodeValue(value, reflect.ValueOf(&text).Elem(), path)
		texts[name] = text
		return err
	})
}

func eachMember(object json.RawMessage, take func(name string, value json.RawMessage) error) error {
	members := json.NewDecoder(bytes.NewReader(object))
	if _, err := members.Token(); err != nil {
		return err
	}
	for members.More() {
		key, err := members.Token()
		var value json.RawMessage
		if err := errors.Join(err, members.Decode(&value)); err != nil {
			return err
		}
		name, _ := key.(string)
		if err := take(name, value); err != nil {
			return err
		}
	}
	return nil
}

func decodeArray(raw json.RawMessage, v reflect.Value, path string) error {
	var items []json.RawMessage
	if err := json.Unmarshal(raw, &items); err != nil {
		return err
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if err := decodeValue(item, v.Index(i), fmt.Sprintf("%s[%d]", path, i)); err != nil {
			return err
		}
	}
	return nil
}

// fieldNames takes a struct whose every field has a JSON name.
func fieldNames(t reflect.Type) []string {
	names := make([]string, t.NumField())
	for i := range names {
		names[i], _, _ = strings.Cut(t.Field(i).Tag.Get("json"), ",")
	}
	return names
}

func describe(t reflect.Type) string {
	switch t {
	case reflect.TypeFor[time.Time]():
		return `a time such as "2030-01-31T00:00:00Z", or null`
	case reflect.TypeFor[client.Duration]():
		return `a duration such as "30s"`
	case reflect.TypeFor[client.Authn]():
		return `true, false or "quick_deny_anonymous"`
	case reflect.TypeFor[client.Step](), reflect.TypeFor[json.RawMessage]():
		return "an object"
	}
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "an array"
	case reflect.Struct, reflect.Map:
		return "an object"
	}
	return "a whole number within its range"
}
