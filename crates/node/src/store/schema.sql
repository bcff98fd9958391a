CREATE TABLE store (
    owner      BLOB    NOT NULL, -- digest of the node's name, its groups and the batch size
    created_ms INTEGER NOT NULL,
    commits    INTEGER NOT NULL
) STRICT;

-- Batches up to `number` are gone for good, and are refused if they come again.
CREATE TABLE retired (
    grp    INTEGER PRIMARY KEY,
    number INTEGER NOT NULL
) STRICT;

CREATE TABLE batch (
    grp       INTEGER NOT NULL,
    number    INTEGER NOT NULL,
    stored_ms INTEGER NOT NULL,
    issuable  INTEGER NOT NULL,
    id_key    BLOB    NOT NULL,
    PRIMARY KEY (grp, number)
) STRICT, WITHOUT ROWID;

CREATE TABLE piece (
    grp      INTEGER NOT NULL,
    number   INTEGER NOT NULL,
    cell     INTEGER NOT NULL,
    live     INTEGER NOT NULL, -- bit i is set until the piece's cell i is delivered and zeroed
    checksum BLOB    NOT NULL,
    data     BLOB    NOT NULL,
    UNIQUE (grp, number, cell)
) STRICT;

-- The pieces that this node may issue from. Only a hint: `piece.live` decides.
CREATE TABLE offer (
    grp    INTEGER NOT NULL,
    number INTEGER NOT NULL,
    cell   INTEGER NOT NULL,
    cells  INTEGER NOT NULL,
    PRIMARY KEY (grp, number, cell)
) STRICT, WITHOUT ROWID;
