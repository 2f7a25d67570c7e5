package backend

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"
)

// RecordOf reads a row by EMQX's names: password_hash (or else password), salt
// and is_superuser, and ours: roles. Values are as a driver gives them.
func RecordOf(row map[string]any) Record {
	hash, ok := row["password_hash"]
	if !ok {
		hash = row["password"]
	}
	return Record{Hash: Text(hash), Salt: Text(row["salt"]), Superuser: Superuser(row["is_superuser"]), Roles: Roles(row["roles"])}
}

// Text returns a string, bytes, a number or a boolean as text, and anything else as "".
func Text(value any) string {
	switch v := reflect.ValueOf(value); {
	case v.Kind() == reflect.String:
		return v.String()
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() == reflect.Uint8:
		return string(v.Bytes())
	case v.CanFloat():
		return strconv.FormatFloat(v.Float(), 'f', -1, 64)
	case v.CanInt(), v.CanUint(), v.Kind() == reflect.Bool:
		return fmt.Sprint(value)
	}
	return ""
}

// Superuser is EMQX's rule: true, or a whole number from 1, as a value or as text.
func Superuser(value any) bool {
	text := Text(value)
	n, err := strconv.ParseInt(text, 10, 64)
	return text == "true" || err == nil && n >= 1
}

// Roles reads a list, the JSON text of a list of strings, or text with commas
// between the roles. Whether they are valid names is judged later.
func Roles(value any) []string {
	var items []string
	text := strings.TrimSpace(Text(value))
	switch v := reflect.ValueOf(value); {
	case v.Kind() == reflect.Slice && v.Type().Elem().Kind() != reflect.Uint8:
		for i := range v.Len() {
			items = append(items, Text(v.Index(i).Interface()))
		}
	case strings.HasPrefix(text, "["):
		if json.Unmarshal([]byte(text), &items) != nil {
			return nil
		}
	default:
		items = strings.Split(text, ",")
	}
	var roles []string
	for _, item := range items {
		if item = strings.TrimSpace(item); item != "" {
			roles = append(roles, item)
		}
	}
	return roles
}
