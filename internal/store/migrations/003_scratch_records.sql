-- The records that belong to a check, and go when it ends. Its account's state lists the checks that are running.
CREATE TABLE scratch_records (
  seq     INTEGER PRIMARY KEY, -- the record's
  scratch INTEGER NOT NULL
);
