package httpapi

// Patterns returns the routes of every dialect that each port really serves.
func (a *AdminServer) Patterns() (adminPort, checkPort []string) {
	for _, d := range a.adminDialects(nil) {
		adminPort = append(adminPort, d.Patterns()...)
	}
	for _, d := range a.endUserDialects() {
		checkPort = append(checkPort, d.Patterns()...)
	}
	return adminPort, checkPort
}
