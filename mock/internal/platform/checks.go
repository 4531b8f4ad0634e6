package platform

// Checks tells the audit of a receiver what matters on this platform.
type Checks struct {
	// Events are tried on a receiver that has no subscription, unless the user chooses others.
	Events []string
	// Last are events after which an app may stop working, such as its removal. They are sent last,
	// in this order, and only in pretence.
	Last []string
	// Pair is an event that creates the platform's main record, and one that can follow on the same record.
	Pair [2]string
	// Undone is an event about the main record, and one after which it is no longer true.
	Undone [2]Step
	// Life takes the main record from its creation to its end.
	Life []Step

	// Paths in the main record:
	Markers    []Marker  // by which an app's state or mail shows that it has the record
	Lines      string    // its list of items, if it has one: as many as [Shop.ItemCount] said
	Text       string    // one of the Markers that is free text, if webhooks carry the whole record
	Nulls      []string  // fields that may be null
	Buyer      string    // the id of its customer, if a privacy request can name one
	Identity   []string  // ids beside its own that a copy must not share; a # stands for every element
	Quantities [2]string // of two items, if the API may show them as text
	// NumericIDs means that records' ids are numbers from [Table.FreeID].
	NumericIDs bool

	// Holders are the kinds of record that others are added to, such as orders and customers; see [AnyTable.About].
	Holders []string
	// Tidy, if set, mends what follows from the number of records, once a check's have gone.
	Tidy func(s *Shop)

	// FetchBack means that a receiver must call the API before it can act.
	FetchBack bool
	// Confirm means that nothing but such a call tells a real event from a forged one.
	Confirm bool
	// Install, if apps are installed through a browser, returns the path and query where the merchant
	// consents. callback is the app's URL for the code, or "". It also returns the URL in the app's
	// settings, to which the platform would redirect, or "".
	Install func(a Account, callback string) (consent, registered string)
	// CodeKind is the kind of grant that the app exchanges to end its installation.
	CodeKind string
	// EditionOf, if set, returns the edition that a call's path and query belong to.
	EditionOf func(target string) string
}

// Step is an event about the main record, with overrides as a person would type them.
type Step struct {
	Event string
	Set   map[string]string
}

// Marker is a field that an audit gives a value which no other record has.
type Marker struct {
	Path string
	// Format has %d for a number, or %s for a word. A number that follows other digits, as in a
	// phone, is looked for without them.
	Format string
	Copies []string // other paths that get the same value
}
