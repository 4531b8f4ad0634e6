openapi: 3.0.3
info:
  title: Tillhook control API
  version: "1"
  description: |
    Drives Tillhook from a test in any language: subscribe a URL, fire an event, wait for the delivery, move the clock.

    - Bodies are JSON, whatever their `Content-Type`; an empty one is `{}`. An unknown key or query parameter is refused with the nearest valid one.
    - Lists that take `limit` and `cursor` are newest first, and have `next_cursor` while there is more.
    - Times are platform time, which runs at real speed plus whatever the clock has been advanced by.
    - `GET /api/platforms` has the names of platforms, events, editions and record kinds.
    - As the URL to subscribe, send, replay or forward to, `/catch/NAME` stands for that bin on this server.
    - Only local or allowed host names are answered, and other sites' pages are refused. Beyond loopback, the admin token is needed.
security: [{}, {bearer: []}, {token: []}]
x-shorthand: # YAML anchors for the rest of this file
  - &object {type: object, additionalProperties: false}
  - &text {type: string}
  - &texts {type: array, items: {type: string}}
  - &int {type: integer, format: int64}
  - &bool {type: boolean}
  - &time {type: string, format: date-time}
  - &duration {type: string, pattern: '^([0-9.]+[a-zµ]*)+$', example: 1h30m}
  - &id {oneOf: [{type: string}, {type: integer}]}
  - &account {<<: *id, description: "The account's id. Default: the one that the platform starts with"}
  - &state {type: string, enum: [pending, delivered, failed, cancelled]}
  - &next {type: string, description: The cursor of the next page; absent on the last}
  - &headers {$ref: "#/components/schemas/Headers"}
  - &givenHeaders
    description: A list, or a mapping of each name to a value or to a list of values. Replies have the list
    oneOf: [*headers, {type: object, additionalProperties: true}]
  - &error {$ref: "#/components/responses/Error"}
  - &count {$ref: "#/components/responses/Count"}
  - &bytes {application/octet-stream: {schema: {type: string, format: binary}}}
  - [&limit {$ref: "#/components/parameters/limit"}, &cursor {$ref: "#/components/parameters/cursor"}]
  - - &ofPlatform {$ref: "#/components/parameters/ofPlatform"}
    - &ofAccount {$ref: "#/components/parameters/ofAccount"}
  - - &q {$ref: "#/components/parameters/q"}
    - &bin {$ref: "#/components/parameters/bin"}
    - &kind {$ref: "#/components/parameters/kind"}
  - - &platform {$ref: "#/components/parameters/platform"}
    - &number {$ref: "#/components/parameters/id"}
    - &request {$ref: "#/components/parameters/request"}
paths:
  /api/health:
    get:
      tags: [Server]
      operationId: getHealth
      summary: Check that the server is ready
      responses:
        "200": &health
          description: The server
          content: {application/json: {schema: {$ref: "#/components/schemas/Health"}}}
        default: *error
  /api/reset:
    post:
      tags: [Server]
      operationId: reset
      summary: Delete all state, cancel work in flight, and read the config file again
      description: If the config file cannot be applied, the answer is 400 and nothing changes.
      responses: {"200": *health, default: *error}
  /api/clock:
    get:
      tags: [Server]
      operationId: getClock
      summary: Read the platform time
      responses:
        "200": &clock
          description: The clock
          content: {application/json: {schema: {$ref: "#/components/schemas/Clock"}}}
        default: *error
  /api/clock/advance:
    post:
      tags: [Server]
      operationId: advanceClock
      summary: Move the platform time forward
      responses: {"200": *clock, default: *error}
      description: "Runs every retry, renewal and expiry that falls due, each at its own time, and answers when that is done. By 0s, it waits for what is due now."
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Advance"}}}}
  /api/stream:
    get:
      tags: [Server]
      operationId: stream
      summary: Follow the timeline over a websocket
      description: "Unless kind or q says otherwise, every kind of request is sent."
      parameters:
        - *q
        - *bin
        - *kind
        - name: after
          in: query
          schema: *int
          description: "Resumes after this request id, such as a message's last_id. Default: only what is new"
      responses:
        "101":
          description: Each text frame is one message
          content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}
        default: *error
  /api/ca.pem:
    get:
      tags: [Server]
      operationId: getCertificate
      summary: Download the certificate to trust when using the server as an HTTPS proxy
      responses: {"200": {description: The local CA's certificate, content: {application/x-pem-file: {}}}, default: *error}
  /api/openapi.json:
    get:
      tags: [Server]
      operationId: getDescription
      summary: Get this document
      responses:
        "200": {description: OpenAPI 3.0, content: {application/json: {schema: {type: object}}}}
        default: *error
  /api/platforms:
    get:
      tags: [Platforms]
      operationId: listPlatforms
      summary: "List the platforms with their events, routes and delivery rules"
      responses:
        "200":
          description: The platforms
          content: {application/json: {schema: {$ref: "#/components/schemas/Platforms"}}}
        default: *error
  /api/platforms/{platform}/policy:
    put:
      tags: [Platforms]
      operationId: setPolicy
      summary: Override a platform's delivery rules
      description: "Replaces any earlier override, so {} restores the platform's own."
      parameters: [*platform]
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/PolicyOverride"}}}}
      responses:
        "200":
          description: The platform with the rules now in force
          content: {application/json: {schema: {$ref: "#/components/schemas/Platform"}}}
        default: *error
  /api/platforms/{platform}/log:
    get:
      tags: [Platforms]
      operationId: getPlatformLog
      summary: Read a platform's own delivery log; 404 if it keeps none
      parameters: [*platform, *ofAccount, *limit, *cursor]
      responses:
        "200":
          description: An entry for each attempt
          content: {application/json: {schema: {$ref: "#/components/schemas/Log"}}}
        default: *error
  /api/accounts:
    get:
      tags: [Accounts]
      operationId: listAccounts
      summary: List accounts with their credentials
      parameters: [*ofPlatform, *limit, *cursor]
      responses:
        "200":
          description: A page
          content: {application/json: {schema: {$ref: "#/components/schemas/Accounts"}}}
        default: *error
    post:
      tags: [Accounts]
      operationId: createAccount
      summary: Add an account whose records and subscriptions no other sees
      requestBody: &accountInput
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/AccountInput"}}}
      responses:
        "201": &oneAccount
          description: The account
          content: {application/json: {schema: {$ref: "#/components/schemas/Account"}}}
        default: *error
  /api/accounts/{platform}/{id}:
    parameters: &accountPath [*platform, {name: id, in: path, required: true, schema: *text, description: The account's id}]
    patch:
      tags: [Accounts]
      operationId: editAccount
      summary: Change credentials or settings
      requestBody: *accountInput
      responses: {"200": *oneAccount, default: *error}
  /api/accounts/{platform}/{id}/fill:
    post:
      tags: [Accounts]
      operationId: fillAccount
      summary: Add a catalogue and an order history without firing events
      parameters: *accountPath
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Fill"}}}}
      responses:
        "200":
          description: What the account now holds
          content: {application/json: {schema: {$ref: "#/components/schemas/Filled"}}}
        default: *error
  /api/records/{platform}:
    parameters: [*platform]
    post:
      tags: [Accounts]
      operationId: loadRecords
      summary: Store records of your own under their ids, without events
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Load"}}}}
      responses:
        "201":
          description: What was stored, and where it differs from Tillhook's model
          content: {application/json: {schema: {$ref: "#/components/schemas/Loaded"}}}
        default: *error
  /api/records/{platform}/{kind}:
    parameters:
      - *platform
      - &recordKind
        name: kind
        in: path
        required: true
        schema: *text
        description: One of the platform's record_kinds
      - &inAccount
        name: account
        in: query
        schema: *text
        description: "Default: the one that the platform starts with"
    get:
      tags: [Accounts]
      operationId: listRecords
      summary: List an account's records without a call in the timeline
      parameters: [*limit, *cursor]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/Records"}}}}
        default: *error
  /api/records/{platform}/{kind}/{id}:
    parameters:
      - *platform
      - *recordKind
      - {name: id, in: path, required: true, schema: *text, description: An event's resource_id}
      - *inAccount
    get:
      tags: [Accounts]
      operationId: getRecord
      summary: Get a record as it is now
      responses:
        "200":
          description: The record
          content: {application/json: {schema: {$ref: "#/components/schemas/Record"}}}
        default: *error
  /api/records/{platform}/{kind}/{id}/events:
    parameters:
      - *platform
      - *recordKind
      - {name: id, in: path, required: true, schema: *text}
      - *inAccount
    get:
      tags: [Accounts]
      operationId: listFittingEvents
      summary: Name the events that can happen to a record as it is now
      responses:
        "200":
          description: Their names
          content: {application/json: {schema: {<<: *object, required: [events], properties: {events: *texts}}}}
        default: *error
  /api/paths/{platform}/{kind}:
    parameters:
      - *platform
      - *recordKind
      - {name: id, in: query, schema: *text, description: A record whose own paths to add}
      - *inAccount
    get:
      tags: [Accounts]
      operationId: listPaths
      summary: List the paths that a trigger can override in a kind of record
      responses:
        "200":
          description: The paths
          content: {application/json: {schema: {<<: *object, required: [paths], properties: {paths: *texts}}}}
        default: *error
  /api/subscriptions:
    get:
      tags: [Subscriptions]
      operationId: listSubscriptions
      summary: List webhooks however they were registered
      parameters: [*ofPlatform, *ofAccount, *limit, *cursor]
      responses:
        "200": &subscriptions
          description: The subscriptions
          content: {application/json: {schema: {$ref: "#/components/schemas/Subscriptions"}}}
        default: *error
    post:
      tags: [Subscriptions]
      operationId: subscribe
      summary: Subscribe a URL
      responses: {"201": *subscriptions, default: *error}
      description: Adds only what is missing and so is safe to repeat. A platform whose webhooks have one event each gets a subscription for each.
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: "#/components/schemas/NewSubscription"}}}
  /api/subscriptions/{id}:
    parameters: [*number]
    patch:
      tags: [Subscriptions]
      operationId: editSubscription
      summary: Change a subscription and enable it again
      responses: {"200": *subscriptions, default: *error}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/SubscriptionEdit"}}}}
    delete:
      tags: [Subscriptions]
      operationId: unsubscribe
      summary: Delete a subscription and cancel its pending deliveries
      responses: {"200": *count, default: *error}
  /api/events:
    get:
      tags: [Events]
      operationId: listEvents
      summary: List what has happened
      parameters: [*ofPlatform, *ofAccount, *limit, *cursor]
      responses:
        "200": {description: A page, content: {application/json: {schema: {$ref: "#/components/schemas/Events"}}}}
        default: *error
    post:
      tags: [Events]
      operationId: trigger
      summary: Make an event happen
      description: "Changes the shop and queues the deliveries, but does not wait for them. A step that the record's state does not allow is a 409."
      requestBody: &trigger {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Trigger"}}}}
      responses:
        "201": &fired
          description: What was fired and queued
          content: {application/json: {schema: {$ref: "#/components/schemas/Fired"}}}
        default: *error
  /api/events/compose:
    post:
      tags: [Events]
      operationId: compose
      summary: Make an event happen and get its signed request instead of having it sent
      requestBody: *trigger
      description: Subscribers get nothing. count is at most what one of the platform's requests carries.
      responses:
        "201":
          description: The request
          content: {application/json: {schema: {$ref: "#/components/schemas/Composed"}}}
        default: *error
  /api/events/{id}:
    get:
      tags: [Events]
      operationId: getEvent
      summary: Get an event with its payload
      parameters: [{name: id, in: path, required: true, schema: *text}]
      responses:
        "200":
          description: The event
          content: {application/json: {schema: {$ref: "#/components/schemas/Event"}}}
        default: *error
  /api/scenarios:
    get:
      tags: [Events]
      operationId: listScenarios
      summary: List the built-in and configured scenarios
      parameters: [*ofPlatform]
      responses:
        "200":
          description: The scenarios
          content: {application/json: {schema: {$ref: "#/components/schemas/Scenarios"}}}
        default: *error
  /api/scenarios/run:
    post:
      tags: [Events]
      operationId: runScenario
      summary: Play a scenario to its end
      responses: {"201": *fired, default: *error}
      description: Its waits advance the clock. Each step's first attempts are made before the next step. If a step fails the earlier ones stand.
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Run"}}}}
  /api/deliveries:
    get:
      tags: [Deliveries]
      operationId: listDeliveries
      summary: List deliveries with their attempts
      description: Each reply's body is cut at 1 KiB.
      parameters:
        - *ofPlatform
        - *ofAccount
        - {name: event_id, in: query, schema: *text, description: Only those that carry this event}
        - *q
        - *limit
        - *cursor
      responses:
        "200":
          description: A page
          content: {application/json: {schema: {$ref: "#/components/schemas/Deliveries"}}}
        default: *error
  /api/deliveries/{id}:
    get:
      tags: [Deliveries]
      operationId: getDelivery
      summary: Get a delivery with its request and its remaining schedule
      parameters:
        - *number
        - name: wait
          in: query
          schema: *duration
          description: "How long to wait for a first attempt, at most 1h. The answer is 200 either way"
      responses:
        "200": &delivery
          description: The delivery
          content: {application/json: {schema: {$ref: "#/components/schemas/Delivery"}}}
        default: *error
  /api/deliveries/{id}/resend:
    post:
      tags: [Deliveries]
      operationId: resend
      summary: Make one more attempt now with the same bytes
      parameters: [*number]
      responses: {"200": *delivery, default: *error}
  /api/requests:
    parameters: [*q, *bin, *kind]
    get:
      tags: [Requests]
      operationId: listRequests
      summary: Search the timeline
      parameters: [*limit, *cursor]
      responses:
        "200": &rows
          description: The matches
          content: {application/json: {schema: {$ref: "#/components/schemas/Rows"}}}
        default: *error
    delete:
      tags: [Requests]
      operationId: clearRequests
      summary: Delete the matches other than pinned requests and pending deliveries
      responses: {"200": *count, default: *error}
  /api/requests/wait:
    get:
      tags: [Requests]
      operationId: waitForRequests
      summary: Wait until enough requests match
      responses: {"200": *rows, default: *error}
      description: "Returns the oldest matches, oldest first; those that arrived before the call count. Running out of time is a 408 that lists what did arrive."
      parameters:
        - *q
        - *bin
        - *kind
        - {name: after, in: query, schema: *int, description: Only requests with a higher id}
        - {name: count, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1}}
        - name: timeout
          in: query
          schema: {<<: *duration, default: 10s}
          description: Real time; at most 1h
  /api/requests/{id}:
    parameters: [*request]
    get:
      tags: [Requests]
      operationId: getRequest
      summary: Get everything of a request but its body
      responses:
        "200": &oneRequest
          description: The request
          content: {application/json: {schema: {$ref: "#/components/schemas/Request"}}}
        default: *error
    patch:
      tags: [Requests]
      operationId: pinRequest
      summary: Pin or unpin a request
      responses: {"200": *oneRequest, default: *error}
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Pin"}}}}
    delete:
      tags: [Requests]
      operationId: deleteRequest
      summary: Delete a request
      responses: {"200": *count, default: *error}
  /api/requests/{id}/body:
    get:
      tags: [Requests]
      operationId: getBody
      summary: Download the body
      parameters: [*request]
      responses: {"200": {description: The exact bytes; still compressed if they were, content: *bytes}, default: *error}
  /api/requests/{id}/raw:
    get:
      tags: [Requests]
      operationId: getRaw
      summary: Download the whole request
      parameters: [*request]
      responses: {"200": {description: The head and the framed body as on the wire, content: *bytes}, default: *error}
  /api/requests/{id}/view:
    get:
      tags: [Requests]
      operationId: getView
      summary: Decode the body for reading
      parameters: [*request]
      responses:
        "200":
          description: The decoded body
          content: {application/json: {schema: {$ref: "#/components/schemas/View"}}}
        default: *error
  /api/requests/{id}/snippets:
    get:
      tags: [Requests]
      operationId: getSnippets
      summary: Get code that sends the request again
      parameters:
        - *request
        - name: base
          in: query
          schema: *text
          description: This server's root as seen through a reverse proxy
      responses:
        "200":
          description: The code
          content: {application/json: {schema: {$ref: "#/components/schemas/Snippets"}}}
        default: *error
  /api/requests/{id}/replay:
    post:
      tags: [Requests]
      operationId: replay
      summary: Send a request again with or without edits
      parameters: [*request]
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Replay"}}}}
      responses:
        "200":
          description: How it went; a 200 even if it failed
          content: {application/json: {schema: {$ref: "#/components/schemas/Outcome"}}}
        default: *error
  /api/har:
    get:
      tags: [Requests]
      operationId: exportHAR
      summary: Export the matches oldest first
      parameters: [*q, *bin, *kind]
      responses:
        "200":
          description: An HTTP Archive
          content: &har {application/json: {schema: {$ref: "#/components/schemas/HAR"}}}
        default: *error
    post:
      tags: [Requests]
      operationId: importHAR
      summary: Import an archive as caught requests
      requestBody: {required: true, content: *har}
      parameters:
        - name: bin
          in: query
          schema: *text
          description: "Default: the bin that each was exported from, or else imported"
      responses:
        "201":
          description: What became of the entries; one that cannot be used is skipped
          content: {application/json: {schema: {$ref: "#/components/schemas/Imported"}}}
        default: *error
  /api/bins:
    get:
      tags: [Bins]
      operationId: listBins
      summary: List by name the bins that hold requests or have settings
      responses:
        "200": {description: The bins, content: {application/json: {schema: {$ref: "#/components/schemas/Bins"}}}}
        default: *error
  /api/bins/{name}:
    parameters:
      - name: name
        in: path
        required: true
        schema: *text
        description: "As in /catch/{name}. A bin need not be created"
    put:
      tags: [Bins]
      operationId: setBin
      summary: Replace how a bin answers and start its replies from the first
      requestBody: {content: &binBody {application/json: {schema: {$ref: "#/components/schemas/Bin"}}}}
      responses: {"200": &oneBin {description: The bin's settings, content: *binBody}, default: *error}
    delete:
      tags: [Bins]
      operationId: resetBin
      summary: Restore a bin's default reply and keep its requests
      responses: {"200": *oneBin, default: *error}
  /api/catch:
    get:
      tags: [Bins]
      operationId: listCaughtHosts
      summary: List the hosts whose requests land in a bin of their name
      responses:
        "200": {description: The hosts, content: {application/json: {schema: {$ref: "#/components/schemas/CaughtHosts"}}}}
        default: *error
  /api/catch/hold:
    get:
      tags: [Bins]
      operationId: holdCaughtHosts
      summary: Catch more hosts for as long as a websocket is open, and hear of outside hosts
      description: A reset does not end it. After any message from the client, the server sends what is left and closes.
      parameters:
        - {name: host, in: query, schema: *texts, description: "Such as api.mailer.example or *.mailer.example; repeatable"}
      responses:
        "101":
          description: Each text frame is an outside host that an app has turned to. Each comes once, up to 1,000
          content: &outsideHost {application/json: {schema: {$ref: "#/components/schemas/OutsideHost"}}}
        default: *error
  /api/catch/outside:
    post:
      tags: [Bins]
      operationId: noteOutsideHost
      summary: Report an outside host that an app has turned to without the proxy
      requestBody: {required: true, content: *outsideHost}
      responses: {"200": {description: The host, content: *outsideHost}, default: *error}
  /api/faults:
    get:
      tags: [Faults]
      operationId: listFaults
      summary: List the faults in force and the types there are
      parameters: [*ofPlatform]
      responses:
        "200":
          description: The faults
          content: {application/json: {schema: {$ref: "#/components/schemas/Faults"}}}
        default: *error
    post:
      tags: [Faults]
      operationId: addFault
      summary: Make a platform misbehave until the fault is removed or the server restarts
      requestBody: {required: true, content: &fault {application/json: {schema: {$ref: "#/components/schemas/Fault"}}}}
      responses: {"201": {description: The fault with its id and defaults, content: *fault}, default: *error}
    delete:
      tags: [Faults]
      operationId: clearFaults
      summary: End all faults
      parameters: [*ofPlatform]
      responses: {"200": *count, default: *error}
  /api/faults/{id}:
    delete:
      tags: [Faults]
      operationId: removeFault
      summary: End a fault
      parameters: [*number]
      responses: {"200": *count, default: *error}
  /api/stubs:
    get:
      tags: [Faults]
      operationId: listStubs
      summary: List the stubs
      parameters: [*ofPlatform]
      responses:
        "200":
          description: The stubs, newest first
          content: {application/json: {schema: {$ref: "#/components/schemas/Stubs"}}}
        default: *error
    post:
      tags: [Faults]
      operationId: addStub
      summary: Answer a route in a platform's place until the stub is removed or the server restarts
      description: It sits behind the platform's login and rate limit, and wins over a built-in route and over older stubs.
      requestBody: {required: true, content: &stub {application/json: {schema: {$ref: "#/components/schemas/Stub"}}}}
      responses: {"201": {description: The stub with its id, content: *stub}, default: *error}
    delete:
      tags: [Faults]
      operationId: clearStubs
      summary: Remove all stubs
      parameters: [*ofPlatform]
      responses: {"200": *count, default: *error}
  /api/stubs/{id}:
    delete:
      tags: [Faults]
      operationId: removeStub
      summary: Remove a stub
      parameters: [*number]
      responses: {"200": *count, default: *error}
  /api/gaps:
    get:
      tags: [Faults]
      operationId: listGaps
      summary: List the calls to routes that are not emulated, and the stubs that were never used
      description: A stub that was removed unused counts too. Clearing the timeline changes nothing here.
      parameters: [{name: after, in: query, schema: *int, description: "An earlier answer's mark. Default: the last reset"}]
      responses:
        "200":
          description: The gaps
          content: {application/json: {schema: {$ref: "#/components/schemas/Gaps"}}}
        default: *error
  /api/hints:
    get:
      tags: [Requests]
      operationId: listHints
      summary: Count the distinct hints in the timeline
      description: Routes that are not emulated come first, and then the most frequent.
      parameters: [{name: after, in: query, schema: *int, description: Only those of requests after this id}]
      responses:
        "200":
          description: The hints
          content: {application/json: {schema: {$ref: "#/components/schemas/Hints"}}}
        default: *error
  /api/rates:
    post:
      tags: [Events]
      operationId: askForRates
      summary: Ask shipping carriers' callbacks for rates as the checkout would
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/RatesRequest"}}}}
      responses:
        "200":
          description: Each carrier's answer; a 200 even if the platform would reject it
          content: {application/json: {schema: {$ref: "#/components/schemas/Quotes"}}}
        default: *error
  /api/checks:
    get:
      tags: [Faults]
      operationId: listChecks
      summary: See what the checks in progress are doing
      responses:
        "200":
          description: The checks in progress
          content: {application/json: {schema: {$ref: "#/components/schemas/Checks"}}}
        default: *error
    post:
      tags: [Faults]
      operationId: check
      summary: Audit a running receiver with awkward and forged webhooks
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Check"}}}}
      responses:
        "200":
          description: The verdicts; a 200 even if some fail
          content: {application/json: {schema: {$ref: "#/components/schemas/Report"}}}
        default: *error
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: The admin token from the start-up banner}
    token: {type: apiKey, in: query, name: token, description: The same for clients that cannot set a header}
  parameters:
    platform: {name: platform, in: path, required: true, schema: *text, description: A platform's name}
    id: {name: id, in: path, required: true, schema: *int}
    request:
      name: id
      in: path
      required: true
      schema: {type: string, pattern: '^(\d+|latest)$'}
      description: "A request's id, or latest for the newest caught one"
    ofPlatform: {name: platform, in: query, schema: *text, description: Only this platform's}
    ofAccount: {name: account, in: query, schema: *text, description: Only this account's}
    limit: {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
    cursor: {name: cursor, in: query, schema: *text, description: The previous page's next_cursor}
    bin: {name: bin, in: query, schema: *text, description: Only what this bin caught}
    kind:
      name: kind
      in: query
      schema: *text
      description: "Any of caught, delivery and call joined by commas, or all. Default: caught, unless q names a kind"
    q:
      name: q
      in: query
      schema: *text
      example: "method:POST json.total:10 -status:5xx"
      description: "Terms that must all hold: free words, or key:value with the keys bin, method, path, status, platform, account, event, record, fault, kind, state, sig, is, id, attempts, header.NAME and json.PATH. A leading minus negates a term, * stands for any text, and double quotes keep spaces."
  responses:
    Error: {description: A refusal, content: {application/json: {schema: {$ref: "#/components/schemas/Failure"}}}}
    Count:
      description: How many were affected
      content: {application/json: {schema: {$ref: "#/components/schemas/Count"}}}
  schemas:
    Failure: {<<: *object, required: [error], properties: {error: {$ref: "#/components/schemas/Error"}}}
    Error:
      <<: *object
      required: [code, message]
      properties:
        message: {type: string, description: The cause and the nearest valid choice; for people}
        code:
          type: string
          enum: [invalid, unauthorized, forbidden, not_found, method_not_allowed, timeout, conflict, unreadable, too_many_viewers, internal, unavailable]
    Count: {<<: *object, required: [count], properties: {count: *int}}
    Headers:
      type: array
      description: Header lines in the order and letter case sent
      items: {$ref: "#/components/schemas/Header"}
    Header: {<<: *object, required: [name, value], properties: {name: *text, value: *text}}
    Health:
      <<: *object
      required: [status, version, url, strict, targets, seed, no_tunnel]
      properties:
        status: {type: string, enum: [ok]}
        version: *text
        url: *text
        seed: *int
        strict: {type: boolean, description: Whether rate limits hold and local URLs get no exception}
        targets: {type: string, enum: [loopback, private, any], description: Where requests may be sent}
        no_tunnel: {type: boolean, description: Whether the proxy refuses every host that is neither a platform's nor caught}
        note: {type: string, description: After a reset; the changes in the config file that need a restart}
    Advance:
      <<: *object
      oneOf: [{required: [by]}, {required: [to]}]
      properties:
        by: {<<: *duration, description: "Such as 90s, 48h or 7d"}
        to: *time
        timeout: &advanceTimeout {<<: *duration, description: "The real time that an advance may take. Default: 2m"}
    Clock:
      <<: *object
      required: [now, offset]
      properties:
        now: *time
        offset: {<<: *duration, description: How far it has been advanced}
        stopped: {type: boolean, description: The server has --now and the clock moves only when advanced}
        advancing:
          <<: *object
          description: How far the advance in progress has come
          required: [to, attempts]
          properties: {to: *time, attempts: *int, waiting_for: *texts}
        attempts: {type: integer, description: Delivery attempts made during this advance; absent if none}
        left_behind: &leftBehind
          <<: *texts
          description: URLs whose work is not done because the advance ran out of time or met a loop
        loops: &loops {<<: *texts, description: Those of left_behind that are in a loop}
    Message:
      <<: *object
      required: [type, last_id, now]
      properties:
        now: *time
        standing: {type: boolean, description: The clock does not move on from now by itself}
        last_id: {<<: *int, description: Pass it as after to resume from here}
        rows: {type: array, items: {$ref: "#/components/schemas/Row"}}
        count: {type: integer, description: How many rows were skipped}
        type:
          type: string
          enum: [hello, added, updated, skipped, refresh, tick]
          description: "hello comes first; added has new rows, oldest first; updated has rows that changed; skipped means that the reader fell behind; refresh that rows should be loaded again; tick that the clock moved or nothing happened for a while"
    Platforms:
      <<: *object
      required: [platforms]
      properties: {platforms: {type: array, items: {$ref: "#/components/schemas/Platform"}}}
    Platform:
      <<: *object
      required: [name, title, base_url, hosts, sample_event, events, routes, record_kinds, policies, settings]
      properties:
        name: *text
        title: *text
        aliases: {<<: *texts, description: Other names that are taken for it. Any name may be in any letter case}
        record_kinds: *texts
        missing_routes: {<<: *texts, description: Routes that the vendor has and that are not emulated}
        routes: {<<: *texts, description: "Such as GET /orders/{id}"}
        base_url: {type: string, description: Stands for all of the real hosts}
        hosts: {<<: *texts, description: The real host names; the API's first}
        sample_event: {type: string, description: A good one to try first}
        events: {type: array, items: {$ref: "#/components/schemas/EventType"}}
        policies:
          type: array
          description: The delivery rules of each edition; the default first
          items: {$ref: "#/components/schemas/Policy"}
        settings:
          type: array
          description: The options that its accounts have
          items: {$ref: "#/components/schemas/Setting"}
    EventType:
      <<: *object
      required: [name, summary]
      properties: {name: *text, summary: *text, record_kind: {type: string, description: What it is about if anything}}
    Setting:
      <<: *object
      required: [name, summary, default]
      properties: {name: *text, summary: *text, default: *text, choices: *texts}
    Policy:
      <<: *object
      required: [success, timeout, attempts, batch]
      properties:
        edition: *text
        timeout: *duration
        signature_header: {type: string, description: Absent if webhooks are not signed}
        success: {type: string, enum: ["200", 2xx]}
        attempts: {type: integer, description: The first included}
        batch: {type: integer, description: The most events in one request}
    PolicyOverride:
      <<: *object
      properties:
        timeout: *duration
        edition: {type: string, description: Forces this edition on every subscription}
        retries:
          type: array
          maxItems: 10000
          items: *duration
          description: The gap before each retry; an empty list turns retries off
    Log:
      <<: *object
      required: [log]
      properties:
        log: {type: array, items: {type: object, description: In the platform's own shape}}
        next_cursor: *next
    AccountInput:
      <<: *object
      description: What is left out is generated or stays as it is
      properties:
        platform: {type: string, description: Required for a new account}
        id: *id
        token: *text
        client_id: *id
        secret: *text
        user: *text
        settings: &settings {type: object, additionalProperties: *text, description: Values for the platform's settings}
    Accounts:
      <<: *object
      required: [accounts]
      properties: {accounts: {type: array, items: {$ref: "#/components/schemas/Account"}}, next_cursor: *next}
    Account:
      <<: *object
      description: One store or company
      required: [platform, id, token, client_id, secret, user, credentials, example]
      properties:
        platform: *text
        id: *text
        client_id: *text
        user: *text
        settings: *settings
        example: {type: string, description: A curl command that works}
        token: {type: string, description: An access token that never expires}
        secret: {type: string, description: "The client secret, signing key or password"}
        default: {type: boolean, description: "In a list, marks the one that the platform starts with"}
        credentials:
          type: array
          description: What an app needs under the platform's names
          items: {$ref: "#/components/schemas/Credential"}
    Credential: {<<: *object, required: [label, value], properties: {label: *text, value: *text}}
    Fill:
      <<: *object
      properties:
        products: {type: integer, minimum: 0, maximum: 10000, default: 12}
        orders: {type: integer, minimum: 0, maximum: 10000, default: 30}
    Filled:
      <<: *object
      required: [records]
      properties: {records: {type: object, additionalProperties: *int, description: The count of each kind}}
    Records:
      <<: *object
      required: [records, total]
      properties: {records: {type: array, items: {$ref: "#/components/schemas/Record"}}, total: *int, next_cursor: *next}
    Record:
      <<: *object
      required: [kind, id, data]
      properties: {kind: *text, id: *text, data: {type: object, description: As the platform's API shows it}}
    Load:
      <<: *object
      required: [record]
      properties:
        account: *account
        kind: {type: string, description: "Default: the one that the records look like"}
        record: &savedRecord
          description: >-
            A record as the platform's API returned it, or a webhook's body; to load, also a list reply.
            It may be a string that holds that JSON, which keeps every digit
    Loaded:
      <<: *object
      properties:
        records: &stored {type: array, items: {$ref: "#/components/schemas/Stored"}}
        differences: &differences {type: array, items: {$ref: "#/components/schemas/Difference"}}
    Stored:
      <<: *object
      required: [kind, id]
      properties:
        kind: *text
        id: *text
        invented: {type: boolean, description: "The webhook held only the id, so the record was made up"}
    Difference:
      <<: *object
      description: Where a saved record is not as Tillhook's model would have it
      required: [path, kind]
      properties:
        path: {type: string, description: With * for any index}
        kind: {type: string, enum: [extra, absent, type, value]}
        file: {type: string, description: The start of the file's value}
        model: {type: string, description: The model's type or value}
    NewSubscription:
      <<: *object
      required: [platform, url]
      properties:
        platform: *text
        account: *account
        edition: *text
        url:
          type: string
          description: Must pass the platform's rules; a local URL does unless the server is strict
        events: {<<: *texts, description: "Default: all"}
        secret: {type: string, description: The signing key on a platform where each webhook has its own}
    SubscriptionEdit: {<<: *object, description: What is left out stays as it is, properties: {url: *text, events: *texts}}
    Subscriptions:
      <<: *object
      required: [subscriptions]
      properties:
        subscriptions: {type: array, items: {$ref: "#/components/schemas/Subscription"}}
        note: {type: string, description: Advice such as that production would refuse the URL}
        next_cursor: *next
    Subscription:
      <<: *object
      required: [id, platform, account, platform_id, url, events, disabled, created_at]
      properties:
        id: *int
        platform: *text
        account: *text
        url: *text
        events: *texts
        edition: *text
        created_at: *time
        platform_id: {type: string, description: Its id in the platform's own API}
        secret: {type: string, description: Its own signing key if it has one}
        disabled: {type: boolean, description: Its retries ran out; it gets nothing until it is changed}
    Trigger:
      <<: *object
      required: [platform, event]
      properties:
        platform: *text
        event: *text
        account: *account
        resource_id:
          <<: *id
          description: "The record that it happens to, or the id for a new one. Default: one that fits is picked or created"
        set: &set
          type: object
          additionalProperties: true
          example: {items.0.quantity: 3}
          description: Fields to override by path; totals follow unless set too
        set_text: &setText
          type: object
          additionalProperties: *text
          description: Like set with each value read as its field's type
        count: {type: integer, minimum: 1, maximum: 100000, default: 1}
        to: {type: string, description: A URL that gets the event instead of the subscribers}
        edition: {type: string, description: Of the request that is sent to that URL or composed}
        secret: {type: string, description: Signs that request}
        record: *savedRecord
        add:
          type: object
          additionalProperties: true
          description: Fields to add by path, which Tillhook need not know; they are stored with the record
        body: {type: string, description: "Is sent exactly, under any event name, and touches no record"}
        base64: {type: boolean, description: The body is in base64}
        headers: *headers
    Fired:
      <<: *object
      required: [events, delivery_ids]
      properties:
        events: &events {type: array, items: {$ref: "#/components/schemas/Event"}}
        also: {<<: *events, description: Other events that came of those asked for}
        delivery_ids: {type: array, items: *int}
        note: {type: string, description: Why nothing is delivered}
        records: *stored
        differences: *differences
        expired_tokens: {type: integer, description: How many access tokens ran out while a scenario waited}
        advanced: {<<: *duration, description: How far a scenario moved the clock}
        left_behind: *leftBehind
        loops: *loops
    Composed:
      <<: *object
      required: [events, headers, body]
      properties:
        events: *events
        headers: *headers
        body: {type: string, description: The signed text; POST it unchanged}
        base64: {type: boolean, description: The body is in base64}
        records: *stored
        differences: *differences
    Events: {<<: *object, required: [events], properties: {events: *events, next_cursor: *next}}
    Event:
      <<: *object
      required: [id, platform, account, event, resource_id, at]
      properties:
        id: *text
        platform: *text
        account: *text
        event: *text
        at: *time
        resource_id: {type: string, description: Empty if it is about no record}
        payload:
          description: The webhook's body or one element of a batch; a string if that is not JSON; left out of what a trigger or scenario returns
    Scenarios:
      <<: *object
      required: [scenarios]
      properties: {scenarios: {type: array, items: {$ref: "#/components/schemas/Scenario"}}}
    Scenario:
      <<: *object
      required: [platform, name, summary, steps, source]
      properties:
        platform: *text
        name: *text
        summary: *text
        steps: {<<: *texts, description: Each an event's name or a wait}
        source: {type: string, description: Its YAML}
    Run:
      <<: *object
      description: Either platform and name or source
      properties:
        variables: {type: object, additionalProperties: *text, description: "The values of the ${NAME} variables in source"}
        files:
          type: object
          description: The files that source names with from or body_file
          additionalProperties: {<<: *object, required: [body], properties: {body: *text, base64: {type: boolean}}}
        platform: *text
        name: *text
        account: *account
        source: {type: string, description: A scenario of your own in YAML}
        timeout: *advanceTimeout
        set: {<<: *set, description: Fields to override in the first step}
        set_text: *setText
    Deliveries:
      <<: *object
      required: [deliveries]
      properties: {deliveries: {type: array, items: {$ref: "#/components/schemas/Delivery"}}, next_cursor: *next}
    Delivery:
      <<: *object
      required: [id, platform, account, url, event, resource_id, event_ids, state, created_at, attempts]
      properties:
        id: {<<: *int, description: Also its id under /api/requests}
        subscription_id: {<<: *int, description: Absent for a one-off URL}
        platform: *text
        account: *text
        edition: *text
        url: *text
        event_ids: *texts
        state: *state
        created_at: *time
        next_attempt_at: *time
        event: &joined {type: string, description: Those of a batch are joined by commas}
        resource_id: *joined
        fault: &faulted {type: string, description: The faults or the probe that shaped it}
        hint: &hint {type: string, description: Advice on what went wrong}
        attempts: {type: array, description: Oldest first, items: {$ref: "#/components/schemas/Attempt"}}
        headers: *headers
        body: {type: string, description: "The request's. Like headers and upcoming, left out of lists"}
        upcoming: {type: array, items: *time, description: When each attempt still to come is due}
        caused_by: &cause {<<: *int, description: The delivery that led the app to the call behind this}
        calls: {type: array, items: {$ref: "#/components/schemas/Call"}, description: The calls that it led to; oldest first and left out of lists}
        more_calls: {type: integer, description: How many earlier calls are not listed}
    Call:
      <<: *object
      required: [id, method, target, summary, status]
      properties:
        id: {<<: *int, description: Its id under /api/requests}
        method: *text
        target: *text
        summary: {type: string, description: Such as "fetched order 1042"}
        status: *int
        hint: *hint
        after_answer: &afterAnswer {type: boolean, description: The app had answered the delivery already}
        events: &caused
          type: array
          description: The events that the call fired
          items:
            <<: *object
            required: [id, event, resource_id]
            properties: {id: *text, event: *text, resource_id: *text, delivery_ids: {type: array, items: *int}}
    Outcome:
      <<: *object
      description: The reply to a request or why there was none
      required: [status, error, body, duration_ms]
      properties: &outcome
        url: {type: string, description: Where it went after any forward rule}
        headers: *headers
        duration_ms: {type: number}
        status: {type: integer, description: 0 without a reply}
        error: {type: string, description: Empty unless the exchange itself failed}
        body: *text
        base64: &base64 {type: boolean, description: body is in base64}
        truncated: {type: boolean, description: body is cut short; at most 64 KiB are kept}
        notes: {type: array, items: *text, description: How body was decompressed or decoded; what was not sent or kept}
    Attempt:
      <<: *object
      required: [number, at, accepted, status, error, body, duration_ms]
      properties:
        <<: *outcome
        number: {type: integer, minimum: 1}
        at: *time
        accepted: {type: boolean, description: By the platform's rule of success}
        resent: {type: boolean, description: Made on request outside the schedule}
        log: {type: object, description: As the platform's own log shows it}
        added_headers: {allOf: [*headers], description: Sent beyond the delivery's own; such as a token from a login}
    Rows:
      <<: *object
      required: [requests, total]
      properties: {requests: {type: array, items: {$ref: "#/components/schemas/Row"}}, total: *int, next_cursor: *next}
    Row:
      <<: *object
      required: [id, kind, at, bin, method, target, size, status]
      properties: &row
        id: *int
        at: *time
        method: *text
        kind:
          type: string
          enum: [caught, delivery, call]
          description: "Sent to a bin, sent by a platform, or an app's call to a platform"
        bin: {type: string, description: Empty unless caught}
        target: {type: string, description: The request target as sent; a delivery's URL}
        size: {<<: *int, description: Of the body in bytes}
        status: {type: integer, description: 0 without a reply}
        platform: *text
        account: *text
        event: *joined
        resource_id: *joined
        state: *state
        attempts: *int
        fault: *faulted
        hint: *hint
        pinned: *bool
        signature:
          type: string
          enum: [ok, bad, missing]
          description: For a caught webhook of a platform that signs
    Request:
      <<: *object
      required: [id, kind, at, bin, method, target, size, status, proto, headers, framing]
      properties:
        <<: *row
        proto: *text
        headers: *headers
        trailers: *headers
        remote: {type: string, description: The sender's address}
        tls: *bool
        framing: {type: string, enum: [none, length, chunked]}
        chunks: {<<: *texts, description: Each chunk's size line as sent}
        previous_id: {<<: *int, description: The last request of its kind about the same record or else to the same bin}
        incomplete: {type: boolean, description: The body was refused or broke off}
        reply: {$ref: "#/components/schemas/Outcome"}
        forward: {$ref: "#/components/schemas/Outcome"}
        not_emulated: &notEmulated {type: string, description: The method and path of a call that has no route here}
        caused_by: *cause
        after_answer: *afterAnswer
        fired: *caused
    Pin:
      <<: *object
      required: [pinned]
      properties: {pinned: {type: boolean, description: A pinned request is safe from pruning and clearing}}
    View:
      <<: *object
      required: [format, text, size]
      properties:
        format: {type: string, enum: [empty, json, form, multipart, xml, text, image, binary]}
        media_type: *text
        text: {type: string, description: In UTF-8 for the formats that are text}
        data: {type: string, format: byte, description: An image}
        fields: {type: array, items: {$ref: "#/components/schemas/Field"}}
        size: {type: integer, description: After decompression}
        truncated: *bool
        notes: {<<: *texts, description: What was done to decode it}
    Field:
      <<: *object
      description: A form field or one part of a multipart body
      required: [name, value, size]
      properties: {name: *text, value: *text, filename: *text, media_type: *text, size: *int, binary: *bool}
    Snippets:
      <<: *object
      required: [curl, go]
      properties:
        curl: {type: string, description: A shell command}
        go: {type: string, description: Code for a Go test}
    Replay:
      <<: *object
      description: What is left out stays as it was; the length is recomputed
      required: [to]
      properties:
        to: {type: string, description: The whole URL; the original path is not added}
        method: *text
        headers: *givenHeaders
        body: *text
        base64: *base64
        keep_host: {type: boolean, description: "Sends the Host header in place of the URL's host, as does an edit of that header"}
        resign: {type: boolean, description: Signs it again as its platform would}
        secret: {type: string, description: Signs it again with this key}
    HAR:
      type: object
      description: HTTP Archive 1.2
      required: [log]
      properties:
        log:
          type: object
          required: [entries]
          properties: {entries: {type: array, items: {type: object, required: [request]}}}
    Imported:
      <<: *object
      required: [count, skipped]
      properties:
        count: {type: integer, description: How many entries were imported}
        skipped: {type: integer, description: How many were not}
        notes: {type: array, items: *text, description: Why entries were skipped; then which were changed or are incomplete}
    CaughtHosts:
      <<: *object
      required: [hosts, ca]
      properties:
        hosts: *texts
        ca: {type: string, description: "The certificates to trust for them, in PEM form. /api/ca.pem does not have these"}
    OutsideHost:
      <<: *object
      required: [host]
      properties:
        host: *text
        catchable: {type: boolean, readOnly: true, description: On the websocket; whether --catch would take it}
    Bins:
      <<: *object
      required: [bins]
      properties: {bins: {type: array, items: {$ref: "#/components/schemas/Bin"}}}
    Bin:
      <<: *object
      properties:
        name: {type: string, readOnly: true}
        requests: {type: integer, readOnly: true, description: How many it holds; in lists only}
        replies:
          type: array
          description: Given in order and the last one from then on
          items: {$ref: "#/components/schemas/BinReply"}
        forward:
          type: string
          description: A URL that gets each request too; its answer is the bin's unless a reply is set
        keep_host: {type: boolean, description: The forward sends the sender's Host header in place of its URL's host}
    BinReply:
      <<: *object
      properties:
        status: {type: integer, minimum: 200, maximum: 599}
        headers: *givenHeaders
        body: *text
        base64: *base64
        delay: {<<: *duration, description: Real time; at most 10m}
        times: {type: integer, minimum: 0, description: "How often it is given. Default: once"}
    Faults:
      <<: *object
      required: [faults, types]
      properties:
        faults: {type: array, items: {$ref: "#/components/schemas/Fault"}}
        types: {type: array, items: {$ref: "#/components/schemas/FaultType"}}
    FaultType:
      <<: *object
      required: [name, affects, summary]
      properties:
        summary: *text
        option: {type: string, enum: [delay, status], description: The field of a fault that sets how much}
        affects: {type: string, enum: [deliveries, api]}
        name: &faultType
          type: string
          enum: [duplicate, concurrent-duplicate, delay, reorder, drop, corrupt-signature, omit-signature, error, latency, reset, expired-token]
    Fault:
      <<: *object
      required: [id, platform, type]
      properties:
        id: {<<: *int, readOnly: true}
        platform: *text
        type: *faultType
        account: {<<: *id, description: "Default: every account"}
        hits: {type: integer, readOnly: true, description: So far; absent if none}
        event: {type: string, description: Narrows a fault in deliveries; * stands for any text}
        route: {type: string, description: "Narrows a fault in the API: a method, and a path or URL with any of *, {name}, :name and a query", example: GET */orders/*}
        status: {type: integer, description: "For error: 429 or 5xx, by default 500"}
        delay: {<<: *duration, description: "For delay, reorder and latency"}
        next: {type: integer, minimum: 0, description: "Ends it after so many hits. Default: never"}
        probability:
          type: number
          minimum: 0
          maximum: 1
          description: "Of each hit, drawn from the seed. 0, the default, means always"
    Stubs: {<<: *object, required: [stubs], properties: {stubs: {type: array, items: {$ref: "#/components/schemas/Stub"}}}}
    Stub:
      <<: *object
      required: [id, platform, route, replies]
      properties:
        id: {<<: *int, readOnly: true}
        platform: *text
        account: {<<: *id, description: "Default: every account"}
        route: {type: string, description: As a fault's, example: GET */gift_cards/*}
        replies:
          type: array
          items: {$ref: "#/components/schemas/BinReply"}
          description: Given in order, and the last one from then on
        hits: {type: integer, readOnly: true, description: So far; absent if none}
    Gaps:
      <<: *object
      required: [gaps, mark, calls]
      properties:
        gaps: {type: array, items: *text, description: A line for each}
        mark: {<<: *int, description: To ask later for only what has come since}
        calls: {<<: *int, description: "To any platform or caught host, since the server started"}
    Hints: {<<: *object, required: [hints], properties: {hints: {type: array, items: {$ref: "#/components/schemas/Hint"}}}}
    Hint:
      <<: *object
      required: [hint, count, request_id]
      properties:
        hint: {type: string, description: As the newest row has it; others may name other ids}
        platform: *text
        count: *int
        request_id: {<<: *int, description: The newest row's}
        not_emulated: *notEmulated
    RatesRequest:
      <<: *object
      required: [platform]
      properties:
        platform: *text
        account: *account
        carrier: {<<: *account, description: "Its id or name. Default: every active one"}
        set_text: *setText
    Quotes: {<<: *object, required: [quotes], properties: {quotes: {type: array, items: {$ref: "#/components/schemas/Quote"}}}}
    Quote:
      <<: *object
      required: [carrier, delivery_id, offered, rejected]
      properties:
        carrier: *text
        delivery_id: {<<: *int, description: The request and its answer}
        offered: {<<: *texts, description: The options that a buyer would see}
        rejected: {<<: *texts, description: What the platform would refuse or drop}
    Check:
      <<: *object
      required: [platform]
      properties:
        platform: *text
        account: *account
        edition: *text
        url: {type: string, description: "The receiver; it need not be subscribed. Default: every URL that is"}
        secret: {type: string, description: The key that it verifies with}
        events: {<<: *texts, description: "Those that it handles. Default: those that it is subscribed to or else is seen to act on"}
        probes: {<<: *texts, description: "Default: all that apply"}
        skip: {<<: *texts, description: Probes to leave out}
        set: {<<: *set, description: Fields to override in every record of the kind}
        set_text: *setText
        add: {type: object, additionalProperties: true, description: Like set for fields that the model may lack}
        record: {<<: *savedRecord, description: A template for every record of its kind; each copy gets ids of its own}
        worker_url: {type: string, description: A POST to it runs the app's periodic job once}
        state_url: {type: string, description: Answers a GET with what the app has stored}
        effects_bin: {type: string, description: The bin that stands in for the app's mailer or courier}
        log_url: {type: string, description: Answers a GET with the app's log so far}
        install: {type: boolean, description: Installs the app first as a merchant would}
        install_url: {type: string, description: The app's OAuth callback or its first page; implies install}
        install_start: {type: string, description: The app's own install page; implies install}
        multi_store: {type: boolean, description: The app serves several stores}
        patience:
          <<: *duration
          default: 2s
          description: How long to wait for what the receiver does after it has answered; at most 10m
    Checks: {<<: *object, required: [checks], properties: {checks: {type: array, items: {$ref: "#/components/schemas/Checking"}}}}
    Checking: {<<: *object, required: [platform, url, doing], properties: {platform: *text, url: *text, doing: *text}}
    Report:
      <<: *object
      required: [platform, url, passed, summary, receivers, probes, duration_ms]
      properties:
        platform: *text
        url: {type: string, description: As it was asked for}
        passed: {type: boolean, description: No probe failed}
        summary: {type: string, description: One sentence on what was and was not shown}
        skipped: {<<: *texts, description: The probes that were left out}
        outside_hosts: {type: array, items: {$ref: "#/components/schemas/OutsideHost"}, description: That the app turned to and that were not caught}
        receivers: {type: array, items: {$ref: "#/components/schemas/Receiver"}}
        advice: {<<: *texts, description: What would make more observable}
        failed_calls: {type: array, items: {$ref: "#/components/schemas/FailedCall"}}
        probes: {type: array, items: {$ref: "#/components/schemas/Probe"}}
        duration_ms: {type: number}
    Receiver:
      <<: *object
      description: What a check learnt about one URL
      required: [url, events, events_from, acts_on, subject, lag_ms, witnesses, outcome_seen]
      properties:
        url: *text
        events: *texts
        events_from: {type: string, enum: [named, subscribed, guessed]}
        acts_on: *texts
        subject: {type: string, description: The event that most probes use}
        lag_ms: {type: number, description: How long after answering it works}
        witnesses: {<<: *texts, description: What the verdicts rest on}
        outcome_seen: {type: boolean, description: The state or an outward request showed what became of an event}
        edition: {type: string, description: Whose rules it was judged by}
        diagnosis: {type: string, description: Why ordinary webhooks fail}
    FailedCall:
      <<: *object
      required: [route, status, count, request_id]
      properties: {route: *text, status: *int, count: *int, hint: *hint, request_id: {<<: *int, description: Of the first}}
    Probe:
      <<: *object
      required: [name, title, url, verdict, sent, got, why, fix, repeat, request_ids, duration_ms]
      properties:
        name: *text
        title: *text
        url: *text
        verdict: {type: string, enum: [pass, fail, not_observable]}
        sent: *text
        got: *text
        duration_ms: {type: number}
        why: {type: string, description: Why it matters in production}
        fix: *text
        warning: {type: string, description: What was seen that only the app's author can judge; the verdict is then not_observable}
        changes: {<<: *texts, description: "The lines of the state that a warning is about; those that start with - and + changed"}
        optional: {type: boolean, description: It need not be observable even where evidence is required}
        notes: {<<: *texts, description: What is risky but no failure}
        log: {<<: *texts, description: The app's errors meanwhile}
        repeat: {type: string, description: The command that runs just this probe}
        request_ids: {type: array, items: *int, description: Its requests in the timeline}
