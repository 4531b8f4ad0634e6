package check

import "slices"

func signs(a *audit) bool { return a.policy.Signature != nil }

// usesPair reports whether the probes' event is the one whose record the platform has described.
func usesPair(a *audit) bool { return a.subject == a.platform.Checks.Pair[0] }

func probes() []probe {
	return []probe{
		{
			"acknowledge", "Every event is acknowledged", nil, acknowledge,
			"{platform} counts only {success} within {timeout} as received, and follows no redirect. Anything else is a failed delivery.",
			"Answer {success} at the exact URL that you register, also for events that you ignore, and do slow work after answering.",
		},
		{
			"signature-valid", "A valid signature is accepted, whatever the body's spelling", signs, signatureValid,
			"{platform} signs the bytes that it sends. Parsing and encoding them again changes spacing, escapes and accents, and real events are refused.",
			"Compute the HMAC over the raw request body, before any JSON parser or text decoding touches it.",
		},
		{
			"signature-wrong", "A wrong signature is refused", signs, signatureWrong,
			"Anyone who learns the URL can post to it. {signature} is all that shows an event to be {platform}'s.",
			"Compare {signature} with your own HMAC in constant time, and answer 401 if they differ.",
		},
		{
			"signature-missing", "A missing signature is refused", signs, signatureMissing,
			"A check that runs only when {signature} is present is passed by leaving the header out.",
			"Treat a missing {signature} like a wrong one.",
		},
		{
			"duplicate", "A duplicate is acknowledged", nil, duplicate,
			"{platform} can send an event twice, for example when your answer is lost. Refusing the second makes it a failed delivery.",
			"Answer {success} to an event that you have seen before.",
		},
		{
			"duplicate-effect", "A duplicate is processed once", nil, duplicateEffect,
			"An event that is handled twice ships, bills or counts twice.",
			"Make handling idempotent: store by the record's id, or remember what you have processed.",
		},
		{
			"concurrent-duplicate", "Two copies at the same moment are acknowledged", nil, concurrentDuplicate,
			"A copy can arrive while the first is still being handled. Looking first and inserting afterwards then fails, or acts twice.",
			"Let a unique key or a lock on the record decide, and answer {success} to the copy that loses.",
		},
		{
			"out-of-order", "Events in the wrong order are acknowledged",
			func(a *audit) bool { return usesPair(a) && slices.Contains(a.events, a.platform.Checks.Pair[1]) }, outOfOrder,
			"{platform} promises no order. A later event can be the first that you hear of a record.",
			"Create the record on whichever event comes first, and do not let an older event overwrite a newer state.",
		},
		{
			"batch", "A full batch of mixed events is accepted", func(a *audit) bool { return a.policy.Batch > 1 }, batch,
			"After a bulk change {platform} sends many events, of different types, in one large request.",
			"Loop over the whole array, switch on each element's event, and allow a body of several megabytes.",
		},
		{
			"batch-read", "A batch is read to its end", func(a *audit) bool { return a.policy.Batch > 1 }, batchRead,
			"A receiver that reads only the first element answers {success} and loses the rest for good.",
			"Handle every element of the array before you answer.",
		},
		{
			"unknown-fields", "Unknown fields are accepted", nil, unknownFields,
			"{platform} adds fields to its payloads without notice.",
			"Ignore the keys that you do not know: turn off strict decoding.",
		},
		{
			"null-fields", "Optional fields may be null",
			func(a *audit) bool { return usesPair(a) && len(a.platform.Checks.Nulls) > 0 }, nullFields,
			"Real {platform} records leave optional fields null, where samples have them filled in.",
			"Check optional fields for null before you use them.",
		},
		{
			"large-id", "Ids above 2^31 are accepted", func(a *audit) bool { return usesPair(a) && a.platform.Checks.ID != "" }, largeID,
			"{platform}'s numeric ids grow past what 32 bits hold.",
			"Keep ids in 64-bit integers or in strings, in the database too.",
		},
		{
			"fetch-back", "The record is fetched back", func(a *audit) bool { return a.platform.Checks.FetchBack }, fetchBack,
			"A {platform} webhook is only a prompt. What counts is the record as the API returns it.",
			"Fetch the record by the id in the webhook, with this server as the API and the account's token.",
		},
		{
			"forged-event", "A forged event is looked up", func(a *audit) bool { return a.platform.Checks.Confirm }, forgedEvent,
			"{platform} does not sign its webhooks. Anyone who learns the URL can announce a payment.",
			"Look every event up through the API, and act on that answer rather than on the request.",
		},
		{
			"fetch-failure", "A failed fetch is not swallowed", func(a *audit) bool { return a.platform.Checks.FetchBack }, fetchFailure,
			"Once you answer {success}, {platform} never sends the event again. If the fetch failed, it is lost.",
			"Answer 500 when the fetch fails, so that {platform} retries; or store the event and retry the fetch yourself.",
		},
	}
}
