package manage

import (
	"context"
	"io"

	"github.com/authraft/authraft/internal/userfile"
)

// Export writes a realm's users, with their hashes, as JSON or htpasswd.
// It returns those that the format cannot carry, each with the reason.
func (s *Service) Export(ctx context.Context, c Caller, realm string, format userfile.Format, w io.Writer) (leftOut []string, err error) {
	r, err := s.realm(ctx, c, realm, administer)
	switch {
	case err != nil:
		return nil, err
	case format == userfile.JSON:
		err = userfile.WriteJSON(w, r)
	case format == userfile.Htpasswd:
		leftOut, err = userfile.WriteHtpasswd(w, r)
	default:
		return nil, Invalid.Errorf("the format of an export is %s or %s", userfile.JSON, userfile.Htpasswd)
	}
	s.log.Info("exported a realm", "realm", realm, "complete", err == nil, "by", c.name())
	return leftOut, err
}
