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
	// Undone is an event about the main record, and one after which it is no longer true, with the overrides for that.
	Undone    [2]string
	UndoneSet map[string]string

	// Paths in the main record:
	Markers []Marker // by which an app's state or mail shows that it has the record
	Lines   string   // its list of items, if it has one: as many as [Shop.ItemCount] said
	Text    string   // one of the Markers that is free text, if webhooks carry the whole record
	Nulls   []string // fields that may be null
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
}

// Marker is a field that an audit gives a value which no other record has.
type Marker struct {
	Path string
	// Format has %d for a number, or %s for a word.
	Format string
}
