//! A stored run of cells. SQLite does not check the contents of rows, so each has a checksum.

use std::ops::Range;

use rusqlite::OptionalExtension;
use zeroize::{Zeroize, Zeroizing};

use super::database::Database;
use super::layout::CELL_BYTES;
use super::refusal::{Place, Refusal};
use crate::util::digest;

pub(super) struct Piece<'a> {
    place: Place,
    id_key: &'a [u8],
    live: u32,
    data: Zeroizing<Vec<u8>>,
}

impl<'a> Piece<'a> {
    pub(super) fn insert(
        db: &Database,
        place: Place,
        id_key: &[u8],
        data: &[u8],
    ) -> rusqlite::Result<()> {
        let live = bits(&(0..data.len() / CELL_BYTES));
        let row = (
            place.0,
            place.1,
            place.2,
            live,
            checksum(place, id_key, live, data),
            data,
        );
        db.execute("INSERT INTO piece VALUES (?, ?, ?, ?, ?, ?)", row)
    }

    pub(super) fn load(
        db: &Database,
        place: Place,
        id_key: &'a [u8],
    ) -> Result<Option<Self>, Refusal> {
        let row: Option<(i64, Vec<u8>, Vec<u8>)> = db
            .sql
            .prepare_cached(
                "SELECT live, checksum, data FROM piece WHERE (grp, number, cell) = (?, ?, ?)",
            )?
            .query_row(place, |row| row.try_into())
            .optional()?;
        let Some((live, stored, data)) = row else {
            return Ok(None);
        };
        let piece = Self {
            place,
            id_key,
            live: live as u32,
            data: data.into(),
        };
        if stored != checksum(place, id_key, piece.live, &piece.data) {
            return Err(Refusal::Damaged(place));
        }
        Ok(Some(piece))
    }

    /// The cells not yet issued, in a piece that is issued from its front.
    pub(super) fn rest(&self) -> Range<usize> {
        let first = self.place.2 + self.live.trailing_zeros() as usize;
        first..first + self.live.count_ones() as usize
    }

    /// Takes a key out and erases its cells, unless any of them is gone.
    pub(super) fn take(
        &mut self,
        cells: &Range<usize>,
        bytes: usize,
    ) -> Option<Zeroizing<Vec<u8>>> {
        let cells = cells.start - self.place.2..cells.end - self.place.2;
        let data = self
            .data
            .get_mut(cells.start * CELL_BYTES..cells.end * CELL_BYTES)?;
        if self.live & bits(&cells) != bits(&cells) {
            return None;
        }
        self.live &= !bits(&cells);
        let key = Zeroizing::new(data[..bytes].to_vec());
        data.zeroize();
        Some(key)
    }

    pub(super) fn save(self, db: &Database) -> rusqlite::Result<()> {
        if self.live == 0 {
            return Self::delete(db, self.place);
        }
        let (group, number, cell) = self.place;
        let checksum = checksum(self.place, self.id_key, self.live, &self.data);
        db.execute(
            "UPDATE piece SET live = ?, checksum = ?, data = ? WHERE (grp, number, cell) = (?, ?, ?)",
            (self.live, checksum, self.data.as_slice(), group, number, cell),
        )
    }

    pub(super) fn delete(db: &Database, place: Place) -> rusqlite::Result<()> {
        db.execute(
            "DELETE FROM piece WHERE (grp, number, cell) = (?, ?, ?)",
            place,
        )?;
        db.execute(
            "DELETE FROM offer WHERE (grp, number, cell) = (?, ?, ?)",
            place,
        )
    }
}

fn bits(cells: &Range<usize>) -> u32 {
    ((1_u64 << cells.end) - (1 << cells.start)) as u32
}

fn checksum((group, number, cell): Place, id_key: &[u8], live: u32, data: &[u8]) -> [u8; 8] {
    let header = [group as u64, number, cell as u64, live.into()].map(u64::to_be_bytes);
    digest(&[header.as_flattened(), id_key, data])
}
