-- The tables of a new database: what the revisions in migrations/ come to, without the wait for Alembic.
-- There are no keys or indexes. In DuckDB they slow loading tenfold, and keep deleted space from being reused.
CREATE TABLE _models (
    name VARCHAR NOT NULL,
    definition UUID NOT NULL,        -- changes whenever the source or the settings do
    source VARCHAR NOT NULL,         -- as shown to people
    reading VARCHAR NOT NULL,        -- JSON: where the baskets are and how to read them
    support VARCHAR,                 -- an exact fraction; NULL where min_count is fixed
    min_count BIGINT,
    interval_floor DOUBLE,           -- NULL: chosen in each run
    max_generators BIGINT NOT NULL,
    keep_runs INTEGER NOT NULL,
    run INTEGER NOT NULL,            -- the current one
    fingerprint VARCHAR NOT NULL,    -- of the current run's baskets
    checked_at TIMESTAMPTZ NOT NULL, -- when the source was last seen to hold them
    every_seconds BIGINT,
    cron VARCHAR,
    due_at TIMESTAMPTZ,
    stamp VARCHAR,                   -- of the source then; NULL where it has to be read to tell
    max_drop VARCHAR,                -- an exact fraction; NULL where any fall is accepted
    max_size INTEGER,                -- the most items in a rule; NULL where the whole lattice is mined
    targets VARCHAR[]                -- the only consequents; NULL where any item may be one
);
CREATE TABLE _baskets (
    model VARCHAR NOT NULL,
    key VARCHAR,
    items VARCHAR[] NOT NULL,        -- empty where `codes` has them
    place BIGINT,                    -- from 1; NULL in rows from version 0.1, which come first
    codes INTEGER[]                  -- places in the model's row of _codes, from 0
);
-- A column is NULL unless an option named its source. Returns are not netted off here, as an append may add more.
CREATE TABLE _basket_details (
    model VARCHAR NOT NULL,
    place BIGINT NOT NULL,           -- of its row in _baskets
    quantities BLOB USING COMPRESSION uncompressed,    -- a whole number for each item, as an integer or a float
    quantity_decimals TINYINT,       -- the places by which those numbers are shifted
    item_values BLOB USING COMPRESSION uncompressed,
    value_decimals TINYINT,
    bought BOOLEAN,                  -- true if any line had a quantity above 0
    sold_at TIMESTAMP,
    customer VARCHAR USING COMPRESSION uncompressed,
    group_values VARCHAR[]           -- in the order of the option `group`
);
-- Encoded baskets of rows that a refresh need not read again. Deleting them loses nothing but time.
CREATE TABLE _parts (
    model VARCHAR NOT NULL,
    place INTEGER NOT NULL,          -- from 0
    id BIGINT NOT NULL,              -- at random
    size BIGINT NOT NULL,            -- in bytes
    stamp VARCHAR NOT NULL,          -- of the release that read them
    covers VARCHAR NOT NULL          -- JSON: which rows of the source they are
);
CREATE TABLE _part_bytes (part BIGINT, place INTEGER, bytes BLOB USING COMPRESSION uncompressed);
CREATE TABLE _codes (model VARCHAR NOT NULL, names VARCHAR[] NOT NULL);
CREATE TABLE _categories (model VARCHAR NOT NULL, item VARCHAR NOT NULL, category VARCHAR NOT NULL);
CREATE TABLE _loads (
    model VARCHAR NOT NULL,
    appended BOOLEAN NOT NULL,
    loaded_at TIMESTAMPTZ NOT NULL,
    baskets BIGINT NOT NULL,
    digest VARCHAR NOT NULL,
    idempotency_key VARCHAR,
    members BIGINT,                  -- the sum of its baskets' sizes; NULL for loads from version 0.1
    path VARCHAR,                    -- on a row of its own for each file, folder or pattern of a load
    stamp VARCHAR                    -- what a file held then
);
CREATE TABLE _runs (
    run INTEGER NOT NULL,
    model VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    started_at TIMESTAMPTZ NOT NULL,
    seconds DOUBLE NOT NULL,
    error VARCHAR,
    read_seconds DOUBLE,
    mine_seconds DOUBLE,
    publish_seconds DOUBLE,
    baskets BIGINT,
    items BIGINT,
    min_count BIGINT,
    closed_sets BIGINT,
    generators BIGINT,
    edges BIGINT,
    intervals BIGINT,
    version VARCHAR NOT NULL
);
CREATE TABLE _publications (
    model VARCHAR NOT NULL,
    target VARCHAR NOT NULL,    -- as shown to people
    settings VARCHAR NOT NULL,  -- JSON: where the rules go, and which
    run INTEGER NOT NULL,       -- the last one that got there
    failed_at TIMESTAMPTZ,      -- NULL once it has succeeded again
    error VARCHAR,
    streak INTEGER NOT NULL,    -- failures since then
    failures BIGINT NOT NULL,   -- and in all
    outdated BOOLEAN            -- true if the target is known not to hold that run as it now is
);
-- It has one row in a database that has a snapshot, and in the snapshot itself.
CREATE TABLE _snapshot (
    path VARCHAR,               -- NULL in the snapshot itself
    origin VARCHAR NOT NULL,    -- the file of the database; empty for one in memory
    contents VARCHAR,           -- a checksum of what was last written
    stamp VARCHAR,              -- of the file then
    failed_at TIMESTAMPTZ,      -- NULL once it has succeeded again
    error VARCHAR,
    failures BIGINT NOT NULL
);

-- In the tables below an item is its rank, from 0 for the commonest, and a list of items is in the order
-- of their names. NULL stands for an infinite mns or bmns.
CREATE TABLE _lattices (
    run INTEGER NOT NULL,
    model VARCHAR NOT NULL,
    baskets BIGINT NOT NULL,
    min_count BIGINT NOT NULL,
    interval_floor DOUBLE NOT NULL,
    names VARCHAR[] NOT NULL,        -- of the frequent items, by rank
    absences INTEGER[] NOT NULL,     -- the number of baskets that lack each
    productive_min_count BIGINT,     -- the productive rules are whole from this count up
    above INTEGER[][],               -- by rank, the categories that each item falls under; NULL if none does
    size_test_applies BOOLEAN,       -- NULL in a run of an earlier release, which has no size test and no bundles
    value DOUBLE,                    -- of all its baskets. This and the rest are NULL where the model lacks them.
    customers INTEGER,
    first_date TIMESTAMP,
    last_date TIMESTAMP,
    not_products INTEGER[],          -- the segments, ranges and categories
    max_size INTEGER,                -- as in _models
    targets VARCHAR[]
);
-- A limited run has no edges, intervals or implications. With a cap it has the generators within that, and as closed
-- sets their closures, where one at the cap stands for its own. With targets it has no closed sets, and only the
-- generators that its productive rules need.
CREATE TABLE _items (run INTEGER, item VARCHAR, count INTEGER);
CREATE TABLE _closed_sets (
    run INTEGER, id INTEGER, items INTEGER[], count INTEGER, mxs INTEGER, mns INTEGER, bmns INTEGER,
    subsets INTEGER[]                -- the closed sets just below
);
CREATE TABLE _generators (
    run INTEGER, id INTEGER, items INTEGER[], count INTEGER, mns INTEGER, closed_id INTEGER,
    parent INTEGER, item INTEGER     -- the generator is its parent and one commoner item
);
CREATE TABLE _intervals (
    run INTEGER, closed_id INTEGER, generator_id INTEGER,
    hundredth UTINYINT,              -- the confidence, rounded down; rows are in this order
    count INTEGER, mxs INTEGER, generator_count INTEGER, generator_mns INTEGER,
    consequent_count INTEGER,        -- of the closed set without the generator
    closed_consequent_count INTEGER  -- without the generator's closure; on one row a closure, else 0
);
CREATE TABLE _implications (
    run INTEGER, closed_id INTEGER, consequent_count INTEGER,
    items INTEGER[]                  -- a pseudo-closed set
);
CREATE TABLE _productive (
    run INTEGER, generator_id INTEGER, item INTEGER,    -- the rule's two sides
    count INTEGER, generator_count INTEGER,
    baseline_count INTEGER, baseline_of INTEGER,        -- the best confidence of a simpler rule, as a quotient
    p_value DOUBLE,
    value DOUBLE, consequent_value DOUBLE, customers INTEGER    -- of the baskets that hold the rule
);
-- A productive rule whose p_value is below 1, and that has no item beside its own category. Its rivals have the same
-- items and are preferred to it, so with no filter it is a finding for each alpha in [p_value, rival_p_value).
CREATE TABLE _findings (
    run INTEGER, antecedent INTEGER[], item INTEGER, count INTEGER, generator_count INTEGER, item_count INTEGER,
    baseline DOUBLE, excess DOUBLE, p_value DOUBLE, rival_p_value DOUBLE,
    -- The same with the size test. They do not differ where it was not made.
    sized_baseline DOUBLE, sized_excess DOUBLE, sized_p_value DOUBLE, sized_rival_p_value DOUBLE,
    sized_place INTEGER,             -- of the x whose comparison gave the baseline, from 1; NULL if a simpler rule did
    as_kit BOOLEAN,                  -- that comparison was by the rule for kits
    value DOUBLE, consequent_value DOUBLE, customers INTEGER
);
CREATE TABLE _bundles (
    run INTEGER, place INTEGER,      -- from 1, in the order of their first links
    items VARCHAR[], count INTEGER, all_count INTEGER, excess DOUBLE, value DOUBLE, customers INTEGER
);
