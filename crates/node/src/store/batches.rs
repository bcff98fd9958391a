//! The batches in a store: taking them in, and erasing them when they are old or in the way.

use std::collections::BTreeMap;
use std::path::Path;

use rusqlite::OptionalExtension;

use super::database::Database;
use super::layout::{CELL_BYTES, Layout};
use super::piece::Piece;
use super::refusal::Refusal;
use crate::error::{DaemonError, Error};

/// What a store holds, and for how long.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// Tells this node's store from any other.
    pub(crate) owner: [u8; 32],
    /// The node's groups, by their index in the job.
    pub(crate) groups: BTreeMap<usize, Layout>,
    pub(crate) interval_ms: u64,
    /// For each group.
    pub(crate) max_batches: usize,
    pub(crate) lifetime_ms: u64,
}

/// One group's batches: a copy of what the database says.
#[derive(Debug)]
pub(super) struct Shelf {
    pub(super) layout: Layout,
    /// When each batch was stored, by number.
    pub(super) batches: BTreeMap<u64, u64>,
    pub(super) retired: u64,
}

#[derive(Debug)]
pub(crate) struct Store {
    pub(super) db: Database,
    pub(super) shape: Shape,
    pub(super) shelves: BTreeMap<usize, Shelf>,
}

impl Store {
    pub(crate) fn open(folder: &Path, shape: Shape, now_ms: u64) -> Result<Self, DaemonError> {
        let db = Database::open(folder, &shape.owner, now_ms)?;
        let mut store = Self {
            db,
            shape,
            shelves: BTreeMap::new(),
        };
        let opened = store
            .reload()
            .and_then(|()| store.transaction(|store| store.sweep(now_ms)));
        opened.map_err(|refusal| Error::invalid(&store.db.path, refusal))?;
        Ok(store)
    }

    /// Runs `work` and makes it durable, or else leaves no trace of it. Tells whether it wrote.
    pub(super) fn transaction(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<(), Refusal>,
    ) -> Result<bool, Refusal> {
        let outcome = self
            .db
            .begin()
            .map_err(Refusal::from)
            .and_then(|()| work(self));
        let outcome = outcome.and_then(|()| {
            self.db
                .commit()
                .map_err(|error| Refusal::Failed(error.to_string()))
        });
        if outcome.is_err() {
            self.db.roll_back()?;
            self.reload()?;
        }
        outcome
    }

    /// Runs one request within a transaction, wholly or not at all.
    pub(super) fn request<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        self.db.execute("SAVEPOINT request", [])?;
        let outcome = work(self);
        match outcome {
            Ok(_) => {}
            Err(Refusal::Failed(_)) => return outcome,
            Err(_) => self.db.execute("ROLLBACK TO request", [])?,
        }
        self.db.execute("RELEASE request", [])?;
        if let Err(refusal @ Refusal::Damaged(place)) = &outcome {
            tracing::error!("{refusal}");
            Piece::delete(&self.db, *place)?;
        }
        outcome
    }

    /// Runs one request in a transaction of its own, as the worker does when no other waits.
    #[cfg(test)]
    pub(crate) fn call<T>(
        &mut self,
        request: impl FnOnce(&mut Self) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let mut outcome = None;
        self.transaction(|store| match outcome.insert(store.request(request)) {
            Err(failure @ Refusal::Failed(_)) => Err(failure.clone()),
            _ => Ok(()),
        })?;
        outcome.unwrap()
    }

    fn reload(&mut self) -> Result<(), Refusal> {
        for (&group, &layout) in &self.shape.groups {
            let mut select = self
                .db
                .sql
                .prepare("SELECT number, stored_ms FROM batch WHERE grp = ?")?;
            let batches = select
                .query_map([group], |row| <(u64, u64)>::try_from(row))?
                .collect::<Result<_, _>>()?;
            let retired =
                self.db
                    .sql
                    .query_row("SELECT number FROM retired WHERE grp = ?", [group], |row| {
                        row.get(0)
                    });
            let retired = retired.optional()?.unwrap_or(0);
            self.shelves.insert(
                group,
                Shelf {
                    layout,
                    batches,
                    retired,
                },
            );
        }
        Ok(())
    }

    /// Stores a whole batch, unless it has been here before. Tells whether it did.
    pub(crate) fn insert(
        &mut self,
        group: usize,
        number: u64,
        data: &[u8],
        issuable: bool,
        now_ms: u64,
    ) -> Result<bool, Refusal> {
        let Some(shelf) = self.shelves.get_mut(&group) else {
            return Ok(false);
        };
        if number <= shelf.retired || shelf.batches.contains_key(&number) {
            return Ok(false);
        }
        // A store that this one replaces may have issued the batches from before its time.
        let step = self.shape.interval_ms;
        let issuable = issuable && number + step > self.db.created_ms;
        let id_key = &data[..CELL_BYTES];
        self.db.execute(
            "INSERT INTO batch VALUES (?, ?, ?, ?, ?)",
            (group, number, now_ms, issuable, id_key),
        )?;
        for cells in (0..shelf.layout.members).flat_map(|member| shelf.layout.pieces(member)) {
            let data = &data[cells.start * CELL_BYTES..cells.end * CELL_BYTES];
            Piece::insert(&self.db, (group, number, cells.start), id_key, data)?;
        }
        shelf.batches.insert(number, now_ms);

        for earlier in [number.saturating_sub(step), number] {
            if shelf.batches.contains_key(&(earlier + step)) {
                for cells in shelf.layout.pieces(shelf.layout.own) {
                    self.db.execute(
                        "INSERT OR IGNORE INTO offer SELECT grp, number, ?, ? FROM batch
                         WHERE (grp, number) = (?, ?) AND issuable",
                        (cells.start, cells.len(), group, earlier),
                    )?;
                }
            }
        }
        let excess = shelf.batches.len().saturating_sub(self.shape.max_batches);
        if let Some(&last) = shelf.batches.keys().take(excess).next_back() {
            shelf.retire(&self.db, group, last)?;
        }
        Ok(true)
    }

    /// Erases what has outlived its lifetime. Stops issuing what is in the last tenth of its life or
    /// of the store, so that the other members still have time to fetch whatever is issued.
    pub(crate) fn sweep(&mut self, now_ms: u64) -> Result<(), Refusal> {
        let Shape {
            lifetime_ms,
            max_batches,
            ..
        } = self.shape;
        for (&group, shelf) in &mut self.shelves {
            let last_beyond = |age_ms: u64, keep: usize| {
                let excess = shelf.batches.len().saturating_sub(keep);
                let beyond =
                    shelf
                        .batches
                        .iter()
                        .enumerate()
                        .take_while(|&(place, (_, &stored_ms))| {
                            place < excess || now_ms.saturating_sub(stored_ms) >= age_ms
                        });
                beyond.last().map(|(_, (&number, _))| number)
            };
            if let Some(last) = last_beyond(
                lifetime_ms - lifetime_ms / 10,
                max_batches - max_batches / 10,
            ) {
                self.db.execute(
                    "DELETE FROM offer WHERE grp = ? AND number <= ?",
                    (group, last),
                )?;
            }
            if let Some(last) = last_beyond(lifetime_ms, max_batches) {
                shelf.retire(&self.db, group, last)?;
            }
        }
        Ok(())
    }
}

impl Shelf {
    fn retire(&mut self, db: &Database, group: usize, last: u64) -> rusqlite::Result<()> {
        for statement in [
            "DELETE FROM offer WHERE grp = ? AND number <= ?",
            "DELETE FROM piece WHERE grp = ? AND number <= ?",
            "DELETE FROM batch WHERE grp = ? AND number <= ?",
            "INSERT OR REPLACE INTO retired VALUES (?, ?)",
        ] {
            db.execute(statement, (group, last))?;
        }
        self.batches = self.batches.split_off(&(last + 1));
        self.retired = last;
        Ok(())
    }
}
