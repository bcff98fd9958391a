//! Erasing SQLite's write-ahead log, which holds the old contents of cells that have been delivered.
//!
//! SQLite only truncates or deletes its log, which gives the blocks back to the file system with the
//! keys still in them. So the log is overwritten first. Assumes a file system that writes in place,
//! and a connection that is the database's only one and is in no transaction.

use std::fs::{File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use rusqlite::Connection;

use crate::files;

/// SQLite ignores a log whose header is not valid.
const HEADER_BYTES: u64 = 32;

pub(super) fn path_of(database: &Path) -> PathBuf {
    let mut name = database.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}

/// Moves the log's commits into the database, overwrites the log, and gives its blocks back.
pub(super) fn erase(sql: &Connection, database: &Path) -> io::Result<()> {
    if overwrite(sql, database)? {
        checkpoint(sql, "TRUNCATE")?;
    }
    Ok(())
}

/// Tells whether there was anything to overwrite.
pub(super) fn overwrite(sql: &Connection, database: &Path) -> io::Result<bool> {
    // SQLite holds no lock on this file, so closing it again releases none.
    let log: File = OpenOptions::new().write(true).open(path_of(database))?;
    let length = log.metadata()?.len();
    if length == 0 {
        return Ok(false);
    }
    checkpoint(sql, "RESTART")?;
    // The header goes first. If a crash left only the log's later part zeroed, the earlier part would
    // be replayed over the database, and bring old pages back.
    for part in [
        0..HEADER_BYTES.min(length),
        HEADER_BYTES.min(length)..length,
    ] {
        files::zero(&log, part)?;
        log.sync_data()?;
    }
    Ok(true)
}

/// Succeeds only if the database then holds every commit, durably.
fn checkpoint(sql: &Connection, mode: &str) -> io::Result<()> {
    let statement = format!("PRAGMA wal_checkpoint({mode})");
    let (is_busy, logged, moved): (bool, i64, i64) = sql
        .query_row(&statement, [], |row| row.try_into())
        .map_err(io::Error::other)?;
    if is_busy || moved != logged {
        return Err(io::Error::other("its log could not be emptied"));
    }
    Ok(())
}
