package probe

import "github.com/tillhook/tillhook/mock/internal/check/rig"

// The probes that other code names.
const (
	Acknowledge          = "acknowledge"
	SecondStore          = "second-store"
	signatureValidName   = "signature-valid"
	signatureWrongName   = "signature-wrong"
	signatureMissingName = "signature-missing"
)

func signs(app *rig.Rig) bool   { return app.Platform.Policies[0].Signature != nil }
func batches(app *rig.Rig) bool { return app.Platform.Policies[0].Batch > 1 }
func fetches(app *rig.Rig) bool { return app.Platform.Checks.FetchBack }

// All returns the probes in the order in which they are put. fetch-failure is early, so that the others
// run during its long wait.
func All() []Probe {
	return []Probe{
		{
			Name: Acknowledge, Title: "Every event is acknowledged",
			run: acknowledge,
			Why: "{platform} counts only {success} within {timeout} as received, and follows no redirect. Anything else is a failed delivery.",
			Fix: "Answer {success} at the exact URL that you register, also for events that you ignore, and do slow work after answering.",
		},
		{
			Name: "processed", Title: "An ordinary event is processed",
			run: processed, needs: kept,
			Why: "Once you answer {success}, {platform} never sends the event again. What the app drops is lost.",
			Fix: "Look in the app's log for an error that it catches, and compare the keys that it reads with the request in the inspector.",
		},
		{
			Name: signatureValidName, Title: "A valid signature is accepted, whatever the body's spelling", Applies: signs,
			run: signatureValid, needs: acknowledged,
			Why: "{platform} signs the bytes that it sends. " +
				"Parsing and encoding them again changes spacing, escapes and accents, and real events are refused.",
			Fix: "Compute the HMAC over the raw request body, before any JSON parser or text decoding touches it.",
		},
		{
			Name: signatureWrongName, Title: "A wrong signature is refused", Applies: signs,
			run: signatureWrong, needs: acknowledged,
			Why: "Anyone who learns the URL can post to it. {signature} is all that shows an event to be {platform}'s.",
			Fix: "Compare {signature} with your own HMAC in constant time, and answer 401 if they differ.",
		},
		{
			Name: signatureMissingName, Title: "A missing signature is refused", Applies: signs,
			run: signatureMissing, needs: acknowledged,
			Why: "A check that runs only when {signature} is present is passed by leaving the header out.",
			Fix: "Treat a missing {signature} like a wrong one.",
		},
		{
			Name: "fetch-back", Title: "The record is fetched back", Applies: fetches,
			run: fetchBack,
			Why: "A {platform} webhook is only a prompt. What counts is the record as the API returns it.",
			Fix: "Fetch the record by the id in the webhook, with this server as the API and the account's token.",
		},
		{
			Name: "fetch-failure", Title: "A failed fetch is not swallowed", Applies: fetches,
			run: fetchFailure, given: fetchedByID, needs: fetchedByID,
			Why: "Once you answer {success}, {platform} never sends the event again. If the fetch failed, it is lost.",
			Fix: "Answer 500 when the fetch fails, and mark an event as seen only after it succeeded; " +
				"or store the event and retry the fetch yourself.",
		},
		{
			Name: "duplicate", Title: "A duplicate is acknowledged",
			run: duplicate, given: acknowledged, needs: worked,
			Why: "{platform} can send an event twice, for example when your answer is lost. Refusing the second makes it a failed delivery.",
			Fix: "Answer {success} to an event that you have seen before.",
		},
		{
			Name: "duplicate-effect", Title: "A duplicate is processed once",
			run: duplicateEffect, given: acknowledged, needs: stored,
			Why: "An event that is handled twice ships, bills or counts twice.",
			Fix: "Store by the record's id, and send mail or book a courier only when that store changed something.",
		},
		{
			Name: "concurrent-duplicate", Title: "Two copies at the same moment are handled as one", Chances: 3,
			run: concurrentDuplicate, given: acknowledged, needs: stored,
			Why: "A copy can arrive while the first is still being handled. Looking first and inserting afterwards then fails, or acts twice.",
			Fix: "Let a unique key or a lock on the record decide, and answer {success} to the copy that loses.",
		},
		{
			Name: "out-of-order", Title: "Events in the wrong order are acknowledged",
			run: outOfOrder, given: acknowledged, needs: worked,
			Why: "{platform} promises no order. A later event can be the first that you hear of a record.",
			Fix: "Create the record on whichever event comes first.",
		},
		{
			Name: "stale-payload", Title: "An older payload does not overwrite a newer one",
			run: stalePayload, given: kept, needs: stored,
			Applies: func(app *rig.Rig) bool { return app.Platform.Checks.Text != "" },
			Why:     "A webhook that was delayed arrives after a later one, and carries the record as it was then.",
			Fix:     "Keep what is newer: compare the records' times, never let a creation overwrite, or fetch the record.",
		},
		{
			Name: "stale-event", Title: "An event that is no longer true has no effect",
			run: staleEvent, given: worked, needs: kept,
			Applies: func(app *rig.Rig) bool { return app.Platform.Checks.Undone[0].Event != "" },
			Why:     "A webhook can arrive minutes or days late. By then the order may have been cancelled and refunded.",
			Fix:     "Decide by the status of the record that you fetched, and not by the event's name.",
		},
		{
			Name: "life", Title: "A record is followed to its end", Optional: true,
			run: life, given: stored, needs: stored,
			Applies: func(app *rig.Rig) bool { return len(app.Platform.Checks.Life) > 1 },
			Why:     "A record goes on changing. An app that keeps what it first heard shows a cancelled order as open.",
			Fix:     "Update the record on every event, rather than insert it only when it is new.",
		},
		{
			Name: "burst", Title: "No record of a burst is lost", Chances: 3,
			run: burst, given: acknowledged, needs: stored,
			Why: "In a sale or an import, webhooks about different records arrive at the same moment.",
			Fix: "Write each record on its own, in a database or under a lock. Reading, changing and writing one file loses the others.",
		},
		{
			Name: "batch", Title: "A full batch of mixed events is accepted", Applies: batches,
			run: batch, given: acknowledged, needs: worked,
			Why: "After a bulk change {platform} sends many events, of different types, in one large request.",
			Fix: "Loop over the whole array, switch on each element's event, and allow a body of several megabytes.",
		},
		{
			Name: "batch-read", Title: "A batch is read to its end", Applies: batches,
			run: batchRead, given: worked, needs: kept,
			Why: "A receiver that reads only the first element answers {success} and loses the rest for good.",
			Fix: "Handle every element of the array.",
		},
		{
			Name: "unknown-fields", Title: "Unknown fields are accepted",
			run: unknownFields, given: acknowledged, needs: worked,
			Why: "{platform} adds fields to its payloads without notice.",
			Fix: "Ignore the keys that you do not know: turn off strict decoding.",
		},
		{
			Name: "null-fields", Title: "Optional fields may be null",
			run: nullFields, given: acknowledged, needs: kept,
			Applies: func(app *rig.Rig) bool { return len(app.Platform.Checks.Nulls) > 0 },
			Why:     "Real {platform} records leave optional fields null, where samples have them filled in.",
			Fix:     "Check optional fields for null before you use them.",
		},
		{
			Name: "large-id", Title: "Ids above 2^31 are accepted",
			run: largeID, given: acknowledged, needs: kept,
			Applies: func(app *rig.Rig) bool { return app.Platform.Checks.NumericIDs },
			Why:     "{platform}'s numeric ids grow past what 32 bits hold.",
			Fix:     "Keep ids in 64-bit integers or in strings, in the database too.",
		},
		{
			Name: "numbers-as-text", Title: "Numbers may come as text", Optional: true,
			run: numbersAsText, given: worked, needs: stored,
			Applies: func(app *rig.Rig) bool { return app.Platform.Checks.Quantities[0] != "" },
			Why:     "{platform}'s documents show some ids and quantities as numbers in one place, and as text in another.",
			Fix:     "Convert ids and quantities when you read them, and accept both.",
		},
		{
			Name: "forged-event", Title: "A forged event is looked up",
			run: forgedEvent, given: kept, needs: kept,
			Applies: func(app *rig.Rig) bool { return app.Platform.Checks.Confirm },
			Why:     "{platform} does not sign its webhooks. Anyone who learns the URL can announce a payment.",
			Fix:     "Look every event up through the API, and act on that answer rather than on the request.",
		},
		{
			Name: SecondStore, Title: "A second store's event is fetched from that store",
			run: secondStore, given: worked, needs: worked,
			Applies: func(app *rig.Rig) bool { return app.Platform.Accounts.SharedApp },
			Why:     "All of an app's stores send their webhooks to the same URL. Only the body says which store it is.",
			Fix:     "Look up the token and build the API's path by the store id in the webhook.",
		},
		{
			Name: "slow-api", Title: "A slow API does not make the answer late", Applies: fetches,
			run: slowAPI, given: fetchedByID, needs: fetchedByID,
			Why: "{platform} waits {timeout} for the answer. If you fetch first and its API is slow, every delivery fails and is sent again.",
			Fix: "Store the event, answer, and fetch afterwards; or give the fetch a timeout well under {timeout}.",
		},
	}
}
