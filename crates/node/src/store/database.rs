//! Opening the SQLite file, and making sure that it is this node's and has not gone back in time.
//!
//! SQLite drops a damaged tail of its write-ahead log without a word, which would bring issued keys
//! back. So the number of commits is copied to a second file, and a database behind it is refused.

use std::path::{Path, PathBuf};

use rusqlite::Connection;
use rusqlite::config::DbConfig;

use super::log;
use crate::counter::Counter;
use crate::error::{DaemonError, Error, StoreFault};
use crate::files;

const APPLICATION_ID: i32 = i32::from_be_bytes(*b"KCKS");
const VERSION: i32 = 1;
const SETTINGS: &str = "PRAGMA page_size = 8192; PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;
    PRAGMA temp_store = MEMORY; PRAGMA cell_size_check = ON;";

#[derive(Debug)]
pub(super) struct Database {
    pub(super) sql: Connection,
    pub(super) path: PathBuf,
    pub(super) created_ms: u64,
    witness: Counter,
    changes_at_begin: u64,
}

impl Database {
    pub(super) fn open(folder: &Path, owner: &[u8; 32], now_ms: u64) -> Result<Self, DaemonError> {
        let path = folder.join("keys.db");
        let refuse = |fault| DaemonError::Store {
            path: path.clone(),
            fault,
        };
        let unusable = |error: rusqlite::Error| match error.sqlite_error_code() {
            Some(rusqlite::ErrorCode::DiskFull | rusqlite::ErrorCode::SystemIoFailure) => {
                refuse(StoreFault::Unwritable(error.to_string()))
            }
            _ => refuse(StoreFault::Damaged(error.to_string())),
        };
        // SQLite gives its other files the permissions of this one.
        drop(files::open(&path)?);
        let witness = Counter::open(&folder.join("keys.commits"))?;
        let sql = Connection::open(&path).map_err(unusable)?;
        // Or closing it would delete the log without erasing it, even if the store is refused.
        sql.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)
            .map_err(unusable)?;
        sql.set_prepared_statement_cache_capacity(32);
        sql.execute_batch(SETTINGS).map_err(unusable)?;

        let pragma = |name| sql.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
        match (
            pragma("application_id").map_err(unusable)?,
            pragma("user_version").map_err(unusable)?,
        ) {
            (0, 0) if witness.get() > 0 => {
                return Err(refuse(StoreFault::Missing));
            }
            (0, 0) => create(&sql, owner, now_ms).map_err(unusable)?,
            (APPLICATION_ID, VERSION) => {}
            (APPLICATION_ID, found) => {
                return Err(refuse(StoreFault::Format {
                    found,
                    supported: VERSION,
                }));
            }
            _ => return Err(refuse(StoreFault::Foreign)),
        }
        let verdict: String = sql
            .query_row("PRAGMA quick_check(1)", [], |row| row.get(0))
            .map_err(unusable)?;
        if verdict != "ok" {
            return Err(refuse(StoreFault::Damaged(verdict.replace('\n', " "))));
        }
        let (stored_owner, created_ms, commits): (Vec<u8>, u64, u64) = sql
            .query_row("SELECT owner, created_ms, commits FROM store", [], |row| {
                row.try_into()
            })
            .map_err(unusable)?;
        if stored_owner != owner {
            return Err(refuse(StoreFault::OtherOwner));
        }
        if commits < witness.get() {
            return Err(refuse(StoreFault::OldCopy));
        }
        Ok(Self {
            sql,
            path,
            created_ms,
            witness,
            changes_at_begin: 0,
        })
    }

    pub(super) fn execute(&self, sql: &str, values: impl rusqlite::Params) -> rusqlite::Result<()> {
        self.sql.prepare_cached(sql)?.execute(values).map(drop)
    }

    pub(super) fn begin(&mut self) -> rusqlite::Result<()> {
        self.changes_at_begin = self.sql.total_changes();
        self.execute("BEGIN", [])
    }

    /// Commits durably, and tells whether anything was written.
    pub(super) fn commit(&mut self) -> Result<bool, Error> {
        let failed = |error| Error::invalid(&self.path, error);
        if self.sql.total_changes() == self.changes_at_begin {
            return self.execute("COMMIT", []).map(|()| false).map_err(failed);
        }
        let commits = self
            .sql
            .prepare_cached("UPDATE store SET commits = commits + 1 RETURNING commits")
            .and_then(|mut update| update.query_row([], |row| row.get(0)))
            .map_err(failed)?;
        self.execute("COMMIT", []).map_err(failed)?;
        self.witness.set(commits).map(|()| true)
    }

    pub(super) fn roll_back(&self) -> rusqlite::Result<()> {
        // After some errors SQLite has rolled back by itself.
        if self.sql.is_autocommit() {
            Ok(())
        } else {
            self.execute("ROLLBACK", [])
        }
    }

    pub(super) fn erase_log(&self) -> std::io::Result<()> {
        log::erase(&self.sql, &self.path)
    }
}

impl Drop for Database {
    fn drop(&mut self) {
        // A log that is left is erased after the next start.
        if let Err(error) = self.erase_log() {
            tracing::warn!("the key store's log was not erased: {error}");
        }
    }
}

fn create(sql: &Connection, owner: &[u8; 32], now_ms: u64) -> rusqlite::Result<()> {
    let transaction = sql.unchecked_transaction()?;
    transaction.execute_batch(include_str!("schema.sql"))?;
    transaction.execute("INSERT INTO store VALUES (?, ?, 0)", (owner, now_ms))?;
    transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
    transaction.pragma_update(None, "user_version", VERSION)?;
    transaction.commit()
}
