//! A store as a whole: opening it, its transactions, and taking batches in.

use std::collections::BTreeMap;
use std::path::Path;

use super::clock::StoreClock;
use super::database::Database;
use super::layout::{CELL_BYTES, Layout};
use super::piece::Piece;
use super::refusal::Refusal;
use super::shelf::{Erased, Limits, Shelf};
use crate::error::{DaemonError, Error};
use crate::proto::pace::Streak;
use crate::proto::time::Now;

/// A sweep that erases the batches of this long a time, and at least so many, is logged.
const BULK: (u64, u64) = (5000, 10);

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

impl Shape {
    /// Logs a committed sweep, if it erased far more than keys that expire one by one.
    pub(super) fn report(&self, erased: Erased) {
        let bulk = (BULK.0 / self.interval_ms).max(BULK.1) as usize * self.groups.len();
        for (batches, why) in [
            (erased.expired, "they are older than key-lifetime-seconds"),
            (erased.for_room, "they are beyond store-bytes"),
        ] {
            if batches >= bulk {
                tracing::warn!("erased {batches} batches of key at once: {why}");
            }
        }
    }
}

#[derive(Debug)]
pub(crate) struct Store {
    pub(super) db: Database,
    pub(super) shape: Shape,
    pub(super) shelves: BTreeMap<usize, Shelf>,
    clock: StoreClock,
    /// For each group, the latest batches that were of no use here.
    refused: BTreeMap<usize, Streak>,
}

impl Store {
    pub(crate) fn open(folder: &Path, shape: Shape, now: Now) -> Result<Self, DaemonError> {
        let mut store = Self {
            db: Database::open(folder, &shape.owner, now.wall_ms)?,
            shape,
            shelves: BTreeMap::new(),
            clock: StoreClock::new(now),
            refused: BTreeMap::new(),
        };
        let mut erased = Erased::default();
        let opened = store.reload().and_then(|()| {
            let times = store
                .shelves
                .values()
                .flat_map(|shelf| shelf.batches.values().flatten());
            times.for_each(|&stored_ms| store.clock.pass(stored_ms));
            store.transaction(|store| store.sweep(now).map(|swept| erased = swept))
        });
        opened.map_err(|refusal| Error::invalid(&store.db.path, refusal))?;
        store.shape.report(erased);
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
            self.shelves
                .insert(group, Shelf::load(&self.db, group, layout)?);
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
        now: Now,
    ) -> Result<bool, Refusal> {
        let Some(shelf) = self.shelves.get_mut(&group) else {
            return Ok(false);
        };
        let (step, now_ms) = (self.shape.interval_ms, self.clock.ms(now));
        let refused = self.refused.entry(group).or_default();
        if shelf.batches.contains_key(&number) {
            return Ok(false);
        } else if number <= shelf.retired {
            if let Some(total) = refused.add(1) {
                let behind = (shelf.retired - number) / 1000;
                tracing::warn!(
                    group,
                    "refused {total} batches in a row: the last is numbered {behind} s before batches that have been erased here"
                );
            }
            return Ok(false);
        }
        // A store that this one replaces may have issued the batches from before its time.
        let is_ours = number + step > self.clock.creation_ms(self.db.created_ms, now);
        if is_ours {
            *refused = Streak::default();
        } else if let Some(total) = refused.add(1) {
            tracing::warn!(
                group,
                "will not issue from {total} batches in a row: they are numbered before this store was made"
            );
        }
        let issuable = issuable && is_ours;
        let id_key = &data[..CELL_BYTES];
        self.db.execute(
            "INSERT INTO batch VALUES (?, ?, ?, ?, ?)",
            (group, number, now_ms, issuable, id_key),
        )?;
        for cells in (0..shelf.layout.members).flat_map(|member| shelf.layout.pieces(member)) {
            let data = &data[cells.start * CELL_BYTES..cells.end * CELL_BYTES];
            Piece::insert(&self.db, (group, number, cells.start), id_key, data)?;
        }
        shelf.batches.insert(number, Some(now_ms));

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
        shelf.make_room(&self.db, self.shape.max_batches)?;
        Ok(true)
    }

    /// Erases old keys, and stops issuing those that are about to be.
    pub(crate) fn sweep(&mut self, now: Now) -> Result<Erased, Refusal> {
        let limits = Limits {
            lifetime_ms: self.shape.lifetime_ms,
            max_batches: self.shape.max_batches,
        };
        let mut erased = Erased::default();
        for shelf in self.shelves.values_mut() {
            shelf.sweep(
                &self.db,
                limits,
                self.clock.ms(now),
                now.wall_ms,
                &mut erased,
            )?;
        }
        Ok(erased)
    }
}
