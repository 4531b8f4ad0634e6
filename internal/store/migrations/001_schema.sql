-- Times are platform time, in microseconds since 1970.

CREATE TABLE settings (
  name  TEXT PRIMARY KEY,
  value INTEGER NOT NULL
) WITHOUT ROWID;

-- The timeline: caught requests, deliveries, and calls to the platforms.
-- The large columns come last, so that listing rows never reads them.
CREATE TABLE requests (
  id          INTEGER PRIMARY KEY,
  kind        TEXT NOT NULL,
  bin         TEXT NOT NULL,
  held        INTEGER NOT NULL, -- pinned or pending, so never pruned
  weight      INTEGER NOT NULL, -- bytes counted against the history's limit
  at          INTEGER NOT NULL,
  method      TEXT NOT NULL,
  size        INTEGER NOT NULL,
  status      INTEGER NOT NULL,
  attempts    INTEGER NOT NULL,
  pinned      INTEGER NOT NULL,
  platform    TEXT,
  account     TEXT,
  event       TEXT,
  resource_id TEXT,
  state       TEXT,
  signature   TEXT,
  fault       TEXT,
  hint        TEXT,
  target      TEXT NOT NULL,
  detail      BLOB NOT NULL,    -- JSON
  head        BLOB NOT NULL,    -- the request line and headers, as on the wire
  body        BLOB
);
CREATE INDEX requests_caught ON requests (bin) WHERE kind = 'caught';
CREATE INDEX requests_other ON requests (kind) WHERE kind <> 'caught';
CREATE INDEX requests_by_record ON requests (resource_id) WHERE resource_id IS NOT NULL;

-- Running totals of requests, for each bin and, with bin '', for each kind.
CREATE TABLE tallies (
  bin    TEXT NOT NULL,
  kind   TEXT NOT NULL,
  count  INTEGER NOT NULL,
  held   INTEGER NOT NULL,
  weight INTEGER NOT NULL,
  PRIMARY KEY (bin, kind)
) WITHOUT ROWID;

CREATE TABLE bins (
  name     TEXT PRIMARY KEY,
  settings BLOB NOT NULL -- JSON
) WITHOUT ROWID;

CREATE TABLE accounts (
  key      INTEGER PRIMARY KEY,
  platform TEXT NOT NULL,
  id       TEXT NOT NULL,
  token    TEXT NOT NULL,
  profile  BLOB NOT NULL, -- JSON: credentials and settings
  state    BLOB NOT NULL, -- JSON: the random generator and the counters
  UNIQUE (platform, id),
  UNIQUE (platform, token)
);

-- Issued tokens, codes and the like.
CREATE TABLE grants (
  platform TEXT NOT NULL,
  kind     TEXT NOT NULL,
  value    TEXT NOT NULL,
  account  TEXT NOT NULL,
  data     BLOB NOT NULL, -- JSON
  PRIMARY KEY (platform, kind, value)
) WITHOUT ROWID;

CREATE TABLE records (
  seq     INTEGER PRIMARY KEY,
  account INTEGER NOT NULL,
  kind    TEXT NOT NULL,
  id      TEXT NOT NULL,
  data    BLOB NOT NULL, -- JSON
  UNIQUE (account, kind, id)
);
CREATE INDEX records_in_order ON records (account, kind);

CREATE TABLE record_keys (
  account INTEGER NOT NULL,
  kind    TEXT NOT NULL,
  key     TEXT NOT NULL,
  seq     INTEGER NOT NULL,
  id      TEXT NOT NULL,
  PRIMARY KEY (account, kind, key, seq)
) WITHOUT ROWID;

CREATE TABLE timers (
  account INTEGER NOT NULL,
  name    TEXT NOT NULL,
  id      TEXT NOT NULL,
  due_at  INTEGER NOT NULL,
  PRIMARY KEY (account, name, id)
) WITHOUT ROWID;
CREATE INDEX timers_due ON timers (due_at);

CREATE TABLE subscriptions (
  key      INTEGER PRIMARY KEY AUTOINCREMENT,
  account  INTEGER NOT NULL,
  disabled INTEGER NOT NULL,
  data     BLOB NOT NULL -- JSON
);
CREATE INDEX subscriptions_by_account ON subscriptions (account);

CREATE TABLE events (
  seq         INTEGER PRIMARY KEY,
  id          TEXT NOT NULL UNIQUE,
  platform    TEXT NOT NULL,
  account     TEXT NOT NULL,
  name        TEXT NOT NULL,
  resource_id TEXT NOT NULL,
  at          INTEGER NOT NULL,
  payload     BLOB NOT NULL
);

-- The queue. A delivery's bytes and state are in the row of requests with the same id.
CREATE TABLE deliveries (
  id           INTEGER PRIMARY KEY,
  subscription INTEGER NOT NULL, -- 0 for a one-off URL
  edition      TEXT NOT NULL,
  url          TEXT NOT NULL,
  due_at       INTEGER,          -- NULL once no attempt is to come
  tries        INTEGER NOT NULL, -- attempts made by the schedule, so without resends
  login        BLOB              -- JSON: how to log in to the receiver
);
CREATE INDEX deliveries_due ON deliveries (url, due_at) WHERE due_at IS NOT NULL;

CREATE TABLE delivery_events (
  delivery INTEGER NOT NULL REFERENCES deliveries ON DELETE CASCADE,
  position INTEGER NOT NULL,
  event    TEXT NOT NULL,
  PRIMARY KEY (delivery, position)
) WITHOUT ROWID;
CREATE INDEX delivery_events_by_event ON delivery_events (event);

CREATE TABLE attempts (
  seq      INTEGER PRIMARY KEY,
  delivery INTEGER NOT NULL REFERENCES deliveries ON DELETE CASCADE,
  data     BLOB NOT NULL -- JSON
);
CREATE INDEX attempts_by_delivery ON attempts (delivery);
