package check

// probe is one question.
type probe struct {
	name, title string
	applies     func(*audit) bool // nil: on every platform
	run         func(*trial)
	chances     int // how many more tries a failure gets to show again; 0 is one
	// why and fix may name the platform as {platform}, and its rules as {success}, {timeout} and {signature}.
	why, fix string
}

const acknowledgeProbe, secondStoreProbe = "acknowledge", "second-store"

func signs(a *audit) bool   { return a.platform.Policies[0].Signature != nil }
func batches(a *audit) bool { return a.platform.Policies[0].Batch > 1 }
func fetches(a *audit) bool { return a.platform.Checks.FetchBack }

func probes() []probe {
	return []probe{
		{
			name: acknowledgeProbe, title: "Every event is acknowledged", run: acknowledge,
			why: "{platform} counts only {success} within {timeout} as received, and follows no redirect. Anything else is a failed delivery.",
			fix: "Answer {success} at the exact URL that you register, also for events that you ignore, and do slow work after answering.",
		},
		{
			name: "processed", title: "An ordinary event is processed", run: processed,
			why: "Once you answer {success}, {platform} never sends the event again. What the app drops is lost.",
			fix: "Look in the app's log for an error that it catches, and compare the keys that it reads with the request in the inspector.",
		},
		{
			name: "signature-valid", title: "A valid signature is accepted, whatever the body's spelling", applies: signs, run: signatureValid,
			why: "{platform} signs the bytes that it sends. Parsing and encoding them again changes spacing, escapes and accents, and real events are refused.",
			fix: "Compute the HMAC over the raw request body, before any JSON parser or text decoding touches it.",
		},
		{
			name: "signature-wrong", title: "A wrong signature is refused", applies: signs, run: signatureWrong,
			why: "Anyone who learns the URL can post to it. {signature} is all that shows an event to be {platform}'s.",
			fix: "Compare {signature} with your own HMAC in constant time, and answer 401 if they differ.",
		},
		{
			name: "signature-missing", title: "A missing signature is refused", applies: signs, run: signatureMissing,
			why: "A check that runs only when {signature} is present is passed by leaving the header out.",
			fix: "Treat a missing {signature} like a wrong one.",
		},
		{
			name: "duplicate", title: "A duplicate is acknowledged", run: duplicate,
			why: "{platform} can send an event twice, for example when your answer is lost. Refusing the second makes it a failed delivery.",
			fix: "Answer {success} to an event that you have seen before.",
		},
		{
			name: "duplicate-effect", title: "A duplicate is processed once", run: duplicateEffect,
			why: "An event that is handled twice ships, bills or counts twice.",
			fix: "Store by the record's id, and send mail or book a courier only when that store changed something.",
		},
		{
			name: "concurrent-duplicate", title: "Two copies at the same moment are handled as one", run: concurrentDuplicate, chances: 3,
			why: "A copy can arrive while the first is still being handled. Looking first and inserting afterwards then fails, or acts twice.",
			fix: "Let a unique key or a lock on the record decide, and answer {success} to the copy that loses.",
		},
		{
			name: "out-of-order", title: "Events in the wrong order are acknowledged", run: outOfOrder,
			why: "{platform} promises no order. A later event can be the first that you hear of a record.",
			fix: "Create the record on whichever event comes first.",
		},
		{
			name: "stale-payload", title: "An older payload does not overwrite a newer one", run: stalePayload,
			applies: func(a *audit) bool { return a.platform.Checks.Text != "" },
			why:     "A webhook that was delayed arrives after a later one, and carries the record as it was then.",
			fix:     "Keep what is newer: compare the records' times, never let a creation overwrite, or fetch the record.",
		},
		{
			name: "stale-event", title: "An event that is no longer true has no effect", run: staleEvent,
			applies: func(a *audit) bool { return a.platform.Checks.Undone[0] != "" },
			why:     "A webhook can arrive minutes or days late. By then the order may have been cancelled and refunded.",
			fix:     "Decide by the status of the record that you fetched, and not by the event's name.",
		},
		{
			name: "burst", title: "No record of a burst is lost", run: burst, chances: 3,
			why: "In a sale or an import, webhooks about different records arrive at the same moment.",
			fix: "Write each record on its own, in a database or under a lock. Reading, changing and writing one file loses the others.",
		},
		{
			name: "batch", title: "A full batch of mixed events is accepted", applies: batches, run: batch,
			why: "After a bulk change {platform} sends many events, of different types, in one large request.",
			fix: "Loop over the whole array, switch on each element's event, and allow a body of several megabytes.",
		},
		{
			name: "batch-read", title: "A batch is read to its end", applies: batches, run: batchRead,
			why: "A receiver that reads only the first element answers {success} and loses the rest for good.",
			fix: "Handle every element of the array.",
		},
		{
			name: "unknown-fields", title: "Unknown fields are accepted", run: unknownFields,
			why: "{platform} adds fields to its payloads without notice.",
			fix: "Ignore the keys that you do not know: turn off strict decoding.",
		},
		{
			name: "null-fields", title: "Optional fields may be null", run: nullFields,
			applies: func(a *audit) bool { return len(a.platform.Checks.Nulls) > 0 },
			why:     "Real {platform} records leave optional fields null, where samples have them filled in.",
			fix:     "Check optional fields for null before you use them.",
		},
		{
			name: "large-id", title: "Ids above 2^31 are accepted", run: largeID,
			applies: func(a *audit) bool { return a.platform.Checks.NumericIDs },
			why:     "{platform}'s numeric ids grow past what 32 bits hold.",
			fix:     "Keep ids in 64-bit integers or in strings, in the database too.",
		},
		{
			name: "fetch-back", title: "The record is fetched back", applies: fetches, run: fetchBack,
			why: "A {platform} webhook is only a prompt. What counts is the record as the API returns it.",
			fix: "Fetch the record by the id in the webhook, with this server as the API and the account's token.",
		},
		{
			name: "forged-event", title: "A forged event is looked up", run: forgedEvent,
			applies: func(a *audit) bool { return a.platform.Checks.Confirm },
			why:     "{platform} does not sign its webhooks. Anyone who learns the URL can announce a payment.",
			fix:     "Look every event up through the API, and act on that answer rather than on the request.",
		},
		{
			name: "fetch-failure", title: "A failed fetch is not swallowed", applies: fetches, run: fetchFailure,
			why: "Once you answer {success}, {platform} never sends the event again. If the fetch failed, it is lost.",
			fix: "Answer 500 when the fetch fails, and mark an event as seen only after it succeeded; or store the event and retry the fetch yourself.",
		},
		{
			name: secondStoreProbe, title: "A second store's event is fetched from that store", run: secondStore,
			applies: func(a *audit) bool { return a.platform.Accounts.SharedApp },
			why:     "All of an app's stores send their webhooks to the same URL. Only the body says which store it is.",
			fix:     "Look up the token and build the API's path by the store id in the webhook.",
		},
		{
			name: "slow-api", title: "A slow API does not make the answer late", applies: fetches, run: slowAPI,
			why: "{platform} waits {timeout} for the answer. If you fetch first and its API is slow, every delivery fails and is sent again.",
			fix: "Store the event, answer, and fetch afterwards; or give the fetch a timeout well under {timeout}.",
		},
	}
}
