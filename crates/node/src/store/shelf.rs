//! One group's batches, and erasing those that are old or in the way.
//!
//! Batches leave in the order of their numbers, behind a mark that refuses them if they come again.
//! One whose number is out of step with its age, as a wrong clock makes it, is emptied where it stands.

use std::collections::BTreeMap;

use rusqlite::OptionalExtension;

use super::database::Database;
use super::layout::Layout;

/// How long a store keeps a group's batches, and how many.
#[derive(Clone, Copy, Debug)]
pub(super) struct Limits {
    pub(super) lifetime_ms: u64,
    pub(super) max_batches: usize,
}

/// How many batches a sweep has erased.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Erased {
    pub(super) expired: usize,
    pub(super) for_room: usize,
}

/// A copy of what the database says.
#[derive(Debug)]
pub(super) struct Shelf {
    group: usize,
    pub(super) layout: Layout,
    /// When each batch was stored, by number. `None` once it has been emptied.
    pub(super) batches: BTreeMap<u64, Option<u64>>,
    pub(super) retired: u64,
}

impl Shelf {
    pub(super) fn load(db: &Database, group: usize, layout: Layout) -> rusqlite::Result<Self> {
        let mut select = db.sql.prepare(
            "SELECT number, iif(length(id_key) > 0, stored_ms, NULL) FROM batch WHERE grp = ?",
        )?;
        let batches = select
            .query_map([group], |row| <(u64, Option<u64>)>::try_from(row))?
            .collect::<Result<_, _>>()?;
        let retired =
            db.sql
                .query_row("SELECT number FROM retired WHERE grp = ?", [group], |row| {
                    row.get(0)
                });
        Ok(Self {
            group,
            layout,
            batches,
            retired: retired.optional()?.unwrap_or(0),
        })
    }

    /// Erases the batches with the lowest numbers until no more than `keep` are left, and tells how many.
    pub(super) fn make_room(&mut self, db: &Database, keep: usize) -> rusqlite::Result<usize> {
        let excess = self.batches.len().saturating_sub(keep);
        self.retire(db, self.batches.keys().take(excess).next_back().copied())
    }

    /// Erases what has outlived its lifetime. Stops issuing what is in the last tenth of its life or
    /// of the store, so that the other members still have time to fetch whatever is issued.
    pub(super) fn sweep(
        &mut self,
        db: &Database,
        Limits {
            lifetime_ms,
            max_batches,
        }: Limits,
        now_ms: u64,
        wall_ms: u64,
        erased: &mut Erased,
    ) -> rusqlite::Result<()> {
        let has_lasted = |stored_ms: Option<u64>, age_ms| {
            stored_ms.is_none_or(|then| now_ms.saturating_sub(then) >= age_ms)
        };
        let waning_ms = lifetime_ms - lifetime_ms / 10;
        erased.for_room += self.make_room(db, max_batches)?;

        // The mark stays behind the clock, or it would refuse the batches that are still to come.
        let past = self.batches.range(..=wall_ms);
        let expired = past.take_while(|&(_, &stored_ms)| has_lasted(stored_ms, lifetime_ms));
        erased.expired += self.retire(db, expired.last().map(|(&number, _)| number))?;

        let crowded = self
            .batches
            .len()
            .saturating_sub(max_batches - max_batches / 10);
        let waning = self
            .batches
            .iter()
            .enumerate()
            .take_while(|&(place, (_, &stored_ms))| {
                place < crowded || has_lasted(stored_ms, waning_ms)
            });
        let withdrawn = waning.last().map_or(0, |(_, (&number, _))| number);
        db.execute(
            "DELETE FROM offer WHERE grp = ? AND number <= ?",
            (self.group, withdrawn),
        )?;

        for (&number, stored_ms) in self
            .batches
            .iter_mut()
            .filter(|(_, stored_ms)| stored_ms.is_some())
        {
            let batch = (self.group, number);
            if number > withdrawn && has_lasted(*stored_ms, waning_ms) {
                db.execute("DELETE FROM offer WHERE (grp, number) = (?, ?)", batch)?;
            }
            if has_lasted(*stored_ms, lifetime_ms) {
                db.execute("DELETE FROM piece WHERE (grp, number) = (?, ?)", batch)?;
                // Its row stays, to refuse it if it comes again.
                db.execute(
                    "UPDATE batch SET issuable = 0, id_key = x'' WHERE (grp, number) = (?, ?)",
                    batch,
                )?;
                *stored_ms = None;
                erased.expired += 1;
            }
        }
        Ok(())
    }

    /// Erases the batches up to `last` for good, and tells how many of them still held key.
    fn retire(&mut self, db: &Database, last: Option<u64>) -> rusqlite::Result<usize> {
        let Some(last) = last else {
            return Ok(0);
        };
        for statement in [
            "DELETE FROM offer WHERE grp = ? AND number <= ?",
            "DELETE FROM piece WHERE grp = ? AND number <= ?",
            "DELETE FROM batch WHERE grp = ? AND number <= ?",
            "INSERT OR REPLACE INTO retired VALUES (?, ?)",
        ] {
            db.execute(statement, (self.group, last))?;
        }
        let kept = self.batches.split_off(&(last + 1));
        self.retired = last;
        Ok(std::mem::replace(&mut self.batches, kept)
            .values()
            .flatten()
            .count())
    }
}
