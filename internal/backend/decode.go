package backend

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// Decode fills the struct that into points to from a JSON object. Unlike
// encoding/json it minds the case of names, refuses one that it does not know,
// and gives the dotted path of every mistake and never the value. A field that
// is absent or null keeps what it held.
func Decode(data []byte, into any) error {
	return decodeValue(data, reflect.ValueOf(into).Elem())
}

func decodeValue(data []byte, v reflect.Value) error {
	if custom, ok := v.Addr().Interface().(json.Unmarshaler); ok {
		return custom.UnmarshalJSON(data)
	}
	switch v.Kind() {
	case reflect.Struct:
		return decodeStruct(data, v)
	case reflect.Pointer:
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		return decodeValue(data, v.Elem())
	}
	v.SetZero() // a map is replaced, not added to
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber() // a float would round a large id
	if d.Decode(v.Addr().Interface()) != nil {
		return errors.New("must be " + describe(v.Type()))
	}
	return nil
}

func decodeStruct(data []byte, v reflect.Value) error {
	var given map[string]json.RawMessage
	if json.Unmarshal(data, &given) != nil {
		return errors.New("must be an object")
	}
	known := map[string][]int{}
	for _, f := range reflect.VisibleFields(v.Type()) {
		if name, _, _ := strings.Cut(f.Tag.Get("json"), ","); f.IsExported() && name != "" && name != "-" {
			known[name] = f.Index
		}
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		index, ok := known[name]
		if !ok {
			return Errorf(name, "is not a setting of this authenticator")
		}
		if string(given[name]) == "null" {
			continue
		}
		if err := decodeValue(given[name], v.FieldByIndex(index)); err != nil {
			return In(name, err)
		}
	}
	return nil
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.String:
		return "a string"
	case reflect.Bool:
		return "true or false"
	case reflect.Map, reflect.Struct:
		if t.Kind() == reflect.Map && t.Elem().Kind() == reflect.String {
			return "an object of strings"
		}
		return "an object"
	case reflect.Slice:
		return "a list, each item " + describe(t.Elem())
	case reflect.Float32, reflect.Float64:
		return "a number"
	default:
		return "a whole number"
	}
}
