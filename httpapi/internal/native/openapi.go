package native

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"

	"go.yaml.in/yaml/v3"
)

//go:embed openapi.yaml
var descriptionYAML []byte

// description is the OpenAPI document as JSON. It is made on first use, so that
// no command pays for it at its start.
var description = sync.OnceValues(func() (json.RawMessage, error) {
	var document map[string]any
	if err := yaml.Unmarshal(descriptionYAML, &document); err != nil {
		return nil, fmt.Errorf("reading the OpenAPI description: %w", err)
	}
	delete(document, "x-shared")
	return json.Marshal(document)
})

func (c *call) openAPI() error {
	document, err := description()
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, document)
}
