package control

import "net/http"

func routes() []route {
	const (
		get, post, put, patch, remove = http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete
		ok, created                   = http.StatusOK, http.StatusCreated

		paged    = " limit cursor"
		searched = " q bin kind"
	)
	id, requestID, entry := (*call).id, (*call).requestID, (*call).entry
	search, platforms, filtered := (*call).search, (*call).platforms, (*call).filteredPage
	return []route{
		{get, "/api/health", ok, "", (*call).health},
		{post, "/api/reset", ok, "", (*call).reset},
		{get, "/api/clock", ok, "", (*call).clock},
		{post, "/api/clock/advance", ok, "", with((*call).advance)},
		{get, "/api/stream", 0, "after" + searched, (*call).stream},
		{get, "/api/ca.pem", ok, "", (*call).certificate},
		{get, "/api/openapi.json", ok, "", (*call).description},

		{get, "/api/platforms", ok, "", (*call).listPlatforms},
		{put, "/api/platforms/{platform}/policy", ok, "", with((*call).setPolicy)},
		{get, "/api/platforms/{platform}/log", ok, "account" + paged, given(filtered, (*call).platformLog)},

		{get, "/api/accounts", ok, "platform" + paged, given(platforms, (*call).listAccounts)},
		{post, "/api/accounts", created, "", with((*call).createAccount)},
		{patch, "/api/accounts/{platform}/{id}", ok, "", with((*call).editAccount)},
		{post, "/api/accounts/{platform}/{id}/fill", ok, "", with((*call).fill)},
		{post, "/api/records/{platform}", created, "", with((*call).loadRecords)},
		{get, "/api/records/{platform}/{kind}", ok, "account" + paged, (*call).listRecords},
		{get, "/api/records/{platform}/{kind}/{id}", ok, "account", (*call).getRecord},
		{get, "/api/records/{platform}/{kind}/{id}/events", ok, "account", (*call).fittingEvents},
		{get, "/api/paths/{platform}/{kind}", ok, "account id", (*call).listPaths},

		{get, "/api/subscriptions", ok, "platform account" + paged, given(filtered, (*call).listSubscriptions)},
		{post, "/api/subscriptions", created, "", with((*call).subscribe)},
		{patch, "/api/subscriptions/{id}", ok, "", with((*call).editSubscription)},
		{remove, "/api/subscriptions/{id}", ok, "", (*call).unsubscribe},

		{get, "/api/events", ok, "platform account" + paged, given(filtered, (*call).listEvents)},
		{post, "/api/events", created, "", untilReset(with((*call).trigger))},
		{post, "/api/events/compose", created, "", with((*call).compose)},
		{get, "/api/events/{id}", ok, "", (*call).getEvent},
		{get, "/api/scenarios", ok, "platform", given(platforms, (*call).listScenarios)},
		{post, "/api/scenarios/run", created, "", untilReset(with((*call).runScenario))},

		{get, "/api/deliveries", ok, "platform account event_id q" + paged, given(filtered, (*call).listDeliveries)},
		{get, "/api/deliveries/{id}", ok, "wait", untilReset(given(id, (*call).getDelivery))},
		{post, "/api/deliveries/{id}/resend", ok, "", given(id, (*call).resend)},

		{get, "/api/requests", ok, searched + paged, (*call).listRequests},
		{remove, "/api/requests", ok, searched, given(search, (*call).clearRequests)},
		{get, "/api/requests/wait", ok, "after count timeout" + searched, untilReset((*call).waitForRequests)},
		{get, "/api/requests/{id}", ok, "", given(requestID, (*call).getRequest)},
		{patch, "/api/requests/{id}", ok, "", with((*call).pin)},
		{remove, "/api/requests/{id}", ok, "", given(requestID, (*call).deleteRequest)},
		{get, "/api/requests/{id}/body", ok, "", given(entry, (*call).downloadBody)},
		{get, "/api/requests/{id}/raw", ok, "", given(entry, (*call).downloadRaw)},
		{get, "/api/requests/{id}/view", ok, "", given(entry, (*call).view)},
		{get, "/api/requests/{id}/snippets", ok, "base", given(entry, (*call).snippets)},
		{post, "/api/requests/{id}/replay", ok, "", with((*call).replay)},
		{get, "/api/hints", ok, "after", (*call).listHints},
		{get, "/api/har", ok, searched, given(search, (*call).exportHAR)},
		{post, "/api/har", created, "bin", (*call).importHAR},

		{get, "/api/bins", ok, "", (*call).listBins},
		{put, "/api/bins/{name}", ok, "", with((*call).setBin)},
		{remove, "/api/bins/{name}", ok, "", (*call).resetBin},

		{get, "/api/catch", ok, "", (*call).listCaught},
		{get, "/api/catch/hold", 0, "host", (*call).holdCaught},
		{post, "/api/catch/outside", ok, "", with((*call).noteOutside)},

		{get, "/api/faults", ok, "platform", given(platforms, (*call).listFaults)},
		{post, "/api/faults", created, "", with((*call).addFault)},
		{remove, "/api/faults", ok, "platform", given(platforms, (*call).clearFaults)},
		{remove, "/api/faults/{id}", ok, "", given(id, (*call).removeFault)},

		{get, "/api/stubs", ok, "platform", given(platforms, (*call).listStubs)},
		{post, "/api/stubs", created, "", with((*call).addStub)},
		{remove, "/api/stubs", ok, "platform", given(platforms, (*call).clearStubs)},
		{remove, "/api/stubs/{id}", ok, "", given(id, (*call).removeStub)},
		{get, "/api/gaps", ok, "after", (*call).listGaps},

		{post, "/api/rates", ok, "", untilReset(with((*call).rates))},
		{get, "/api/checks", ok, "", (*call).listChecks},
		{post, "/api/checks", ok, "", untilReset(with((*call).check))},
	}
}
