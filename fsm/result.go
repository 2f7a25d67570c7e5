package fsm

// An Outcome is what became of a command.
type Outcome uint8

// The outcomes. All but the first two mean that nothing changed.
// The numbers are stored.
const (
	Done           Outcome = 1
	Created        Outcome = 2
	NoSuchUser     Outcome = 3
	NoSuchRealm    Outcome = 4
	UserExists     Outcome = 5
	VersionChanged Outcome = 6  // the user is at none of the versions that the command names
	ActorRevoked   Outcome = 7  // see Actor
	IDReused       Outcome = 8  // see Command.Fingerprint
	TooLate        Outcome = 9  // see Command.After; an earlier attempt may have been applied
	Superseded     Outcome = 10 // another restore has begun since this one did
)

// A Result is the answer to a command, and to every repeat of it.
type Result struct {
	Outcome Outcome `cbor:"1,keyasint"`
	// User is the record that the command wrote, without hash and stamp.
	User *User `cbor:"2,keyasint,omitempty"`
	// Settings are the realm settings that the command wrote.
	Settings *Settings `cbor:"3,keyasint,omitempty"`
	// Counts are what an ImportUsers did.
	Counts *Counts `cbor:"4,keyasint,omitempty"`
}

// Counts say what became of the users in one batch of an import.
type Counts struct {
	Created  int `cbor:"1,keyasint,omitempty"`
	Replaced int `cbor:"2,keyasint,omitempty"`
	Skipped  int `cbor:"3,keyasint,omitempty"`
}
