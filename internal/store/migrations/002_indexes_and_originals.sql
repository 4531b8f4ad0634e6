-- The fields that lists filter and sort records by, so that a page is found without decoding them.
-- A platform's table says which field goes in which column; the server fills them when it starts.
-- Each index holds every column, so that no plan has to look a row up.
CREATE TABLE record_fields (
  account INTEGER NOT NULL,
  kind    TEXT NOT NULL,
  seq     INTEGER NOT NULL, -- the record's
  s0, s1, s2, s3,           -- with an index each
  f0, f1, f2, f3, f4, f5,
  PRIMARY KEY (account, kind, seq)
) WITHOUT ROWID;
CREATE INDEX record_fields_s0 ON record_fields (account, kind, s0, seq, s1, s2, s3, f0, f1, f2, f3, f4, f5) WHERE s0 IS NOT NULL;
CREATE INDEX record_fields_s1 ON record_fields (account, kind, s1, seq, s0, s2, s3, f0, f1, f2, f3, f4, f5) WHERE s1 IS NOT NULL;
CREATE INDEX record_fields_s2 ON record_fields (account, kind, s2, seq, s0, s1, s3, f0, f1, f2, f3, f4, f5) WHERE s2 IS NOT NULL;
CREATE INDEX record_fields_s3 ON record_fields (account, kind, s3, seq, s0, s1, s2, f0, f1, f2, f3, f4, f5) WHERE s3 IS NOT NULL;

-- What accounts are looked up by, so that the cost does not grow with their number.
CREATE TABLE logins (
  account   INTEGER PRIMARY KEY,
  platform  TEXT NOT NULL,
  position  INTEGER NOT NULL, -- among the platform's accounts, from 0
  client_id TEXT NOT NULL,
  user      TEXT NOT NULL COLLATE NOCASE,
  secret    TEXT NOT NULL,
  UNIQUE (platform, position),
  UNIQUE (platform, client_id, account),
  UNIQUE (platform, user, account),
  UNIQUE (platform, secret, account)
);
INSERT INTO logins
  SELECT key, platform, row_number() OVER (PARTITION BY platform ORDER BY key) - 1,
    CAST(profile AS TEXT) ->> 'client_id', CAST(profile AS TEXT) ->> 'user', CAST(profile AS TEXT) ->> 'secret'
  FROM accounts;

-- The calls to a platform that each delivery led to. A call may have been pruned since.
CREATE TABLE delivery_calls (
  delivery INTEGER NOT NULL REFERENCES deliveries ON DELETE CASCADE,
  call     INTEGER NOT NULL,
  PRIMARY KEY (delivery, call)
) WITHOUT ROWID;

-- What is kept beside a record that the user brought or added to: the user's JSON, and the model's at that time.
CREATE TABLE originals (
  account INTEGER NOT NULL,
  id      TEXT NOT NULL,
  kind    TEXT NOT NULL,
  id_key  TEXT NOT NULL,
  file    TEXT NOT NULL,
  model   TEXT NOT NULL,
  PRIMARY KEY (account, id, kind)
);
