package mongo

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.mongodb.org/mongo-driver/v2/bson"

	"github.com/authraft/authraft/internal/backend"
)

func TestFilterKeepsTextAsText(t *testing.T) {
	f, err := parseFilter([]byte(`{"$or":[{"name":"${username}"},{"id":{"$in":["d-${clientid}"]}}],"level":{"$gte":2},"$comment":"${$}"}`))
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{`{"$ne":null}`, `"},{"a":"${clientid}`} {
		want := bson.D{
			{Key: "$or", Value: bson.A{
				bson.D{{Key: "name", Value: text}},
				bson.D{{Key: "id", Value: bson.D{{Key: "$in", Value: bson.A{"d-7"}}}}},
			}},
			{Key: "level", Value: bson.D{{Key: "$gte", Value: int32(2)}}},
			{Key: "$comment", Value: "$"},
		}
		if diff := cmp.Diff(want, render(f.tree, &backend.Request{Username: text, ClientID: "7"})); diff != "" {
			t.Errorf("-want +got:\n%s", diff)
		}
	}
}

func TestFilterRefusals(t *testing.T) {
	for text, want := range map[string]string{
		``:                                     "is required",
		`["${username}"]`:                      "must be an object",
		`{"active":true}`:                      "must use one of",
		`{"a":"${user}"}`:                      "unknown placeholder",
		`{"a":"${username}","${clientid}":1}`:  "not in the name",
		`{"$where":"this.a == '${username}'"}`: "under $where",
		`{"a":{"$not":{"$regex":"${username}"}}}`:                                               "under $regex",
		`{"$expr":{"$eq":["$a","${username}"]}}`:                                                "under $expr",
		`{"a":"${username}","b":{"$regularExpression":{"pattern":"${username}","options":""}}}`: "plain string",
		`{"a":"${username}","b":{"$code":"${username}"}}`:                                       "plain string",
	} {
		if _, err := parseFilter([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

// shape writes a value without the text of its strings.
func shape(value any) (text string) {
	switch v := value.(type) {
	case bson.D:
		for _, field := range v {
			text += fmt.Sprintf("{%q %s}", field.Key, shape(field.Value))
		}
	case bson.A:
		for _, item := range v {
			text += "[" + shape(item) + "]"
		}
	}
	return fmt.Sprintf("%T%s", value, text)
}

func FuzzFilter(f *testing.F) {
	f.Add(`{"username":"${username}"}`, `{"$ne":null}`)
	f.Add(`{"$or":[{"a":{"$in":["${username}",1]}},{"b":{"$date":"2020-01-01T00:00:00Z"}}]}`, `"}]`)
	f.Fuzz(func(t *testing.T, text, name string) {
		filter, err := parseFilter([]byte(text))
		if err != nil {
			return
		}
		var written bson.D
		if err := bson.UnmarshalExtJSON([]byte(text), false, &written); err != nil {
			t.Fatal(err)
		}
		if got, want := shape(render(filter.tree, &backend.Request{Username: name})), shape(written); got != want {
			t.Errorf("the filter has the shape %s, want %s", got, want)
		}
	})
}
