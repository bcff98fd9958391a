//! Handing keys out. Each call is one request, which its caller undoes if it is refused.

use rusqlite::OptionalExtension;
use uuid::Uuid;
use zeroize::Zeroizing;

use super::batches::Store;
use super::key_id::{Audience, Claim};
use super::layout::cells_for;
use super::piece::Piece;
use super::refusal::{Place, Refusal};

pub(crate) struct Key {
    pub(crate) id: Uuid,
    pub(crate) bytes: Zeroizing<Vec<u8>>,
}

impl Store {
    /// How many keys of this size the node can issue.
    pub(crate) fn stock(&self, group: usize, key_bytes: usize) -> Result<u64, Refusal> {
        let mut select = self
            .db
            .sql
            .prepare_cached("SELECT coalesce(sum(cells / ?), 0) FROM offer WHERE grp = ?")?;
        Ok(select.query_row((cells_for(key_bytes), group), |row| row.get(0))?)
    }

    /// Issues new keys from this node's own slices.
    pub(crate) fn issue(
        &mut self,
        group: usize,
        audience: Audience,
        count: usize,
        bytes: usize,
    ) -> Result<Vec<Key>, Refusal> {
        let mut keys = Vec::with_capacity(count);
        while keys.len() < count {
            let place @ (_, batch, first) = self.newest_offer(group, cells_for(bytes))?;
            let layout = self.shape.groups[&group];
            let own = layout.piece_with(layout.own, &(first..first.saturating_add(1)));
            let id_key = self
                .id_key(group, batch)?
                .filter(|_| own.is_some())
                .ok_or(Refusal::Damaged(place))?;
            let mut piece =
                Piece::load(&self.db, place, &id_key)?.ok_or(Refusal::Damaged(place))?;
            while keys.len() < count {
                let claim = Claim {
                    batch,
                    cell: piece.rest().start,
                    bytes,
                    audience,
                };
                let Some(bytes) = piece.take(&claim.cells(), bytes) else {
                    break;
                };
                keys.push(Key {
                    id: claim.sign(&id_key),
                    bytes,
                });
            }
            self.db.execute(
                "UPDATE offer SET cells = ? WHERE (grp, number, cell) = (?, ?, ?)",
                (piece.rest().len(), group, batch, first),
            )?;
            piece.save(&self.db)?;
        }
        Ok(keys)
    }

    /// Delivers keys that another member issued. `masters` lists the groups that this node shares
    /// with that member, each with the member's place in it.
    pub(crate) fn fetch(
        &mut self,
        masters: &[(usize, usize)],
        ids: &[Uuid],
    ) -> Result<Vec<Key>, Refusal> {
        ids.iter().map(|&id| self.fetch_one(masters, id)).collect()
    }

    fn fetch_one(&self, masters: &[(usize, usize)], id: Uuid) -> Result<Key, Refusal> {
        let claim = Claim::read(id).ok_or(Refusal::NotFound)?;
        let mut refusal = Refusal::NotFound;
        for &(group, master) in masters {
            let shelf = &self.shelves[&group];
            let Some(cells) = shelf.layout.piece_with(master, &claim.cells()) else {
                continue;
            };
            let Some(id_key) = self.id_key(group, claim.batch)? else {
                if claim.batch > shelf.retired {
                    refusal = Refusal::Pending;
                }
                continue;
            };
            if !claim.is_signed(id, &id_key) {
                continue;
            }
            if !claim
                .audience
                .includes(shelf.layout.members, master, shelf.layout.own)
            {
                return Err(Refusal::Forbidden);
            }
            let place = (group, claim.batch, cells.start);
            let mut piece = Piece::load(&self.db, place, &id_key)?.ok_or(Refusal::NotFound)?;
            let bytes = piece
                .take(&claim.cells(), claim.bytes)
                .ok_or(Refusal::NotFound)?;
            piece.save(&self.db)?;
            return Ok(Key { id, bytes });
        }
        Err(refusal)
    }

    fn newest_offer(&self, group: usize, cells: usize) -> Result<Place, Refusal> {
        let mut select = self.db.sql.prepare_cached(
            "SELECT grp, number, cell FROM offer WHERE grp = ? AND cells >= ?
             ORDER BY number DESC, cell DESC LIMIT 1",
        )?;
        select
            .query_row((group, cells), |row| row.try_into())
            .optional()?
            .ok_or(Refusal::Short)
    }

    fn id_key(&self, group: usize, batch: u64) -> Result<Option<Zeroizing<Vec<u8>>>, Refusal> {
        let mut select = self
            .db
            .sql
            .prepare_cached("SELECT id_key FROM batch WHERE (grp, number) = (?, ?)")?;
        Ok(select
            .query_row((group, batch), |row| row.get(0).map(Zeroizing::new))
            .optional()?)
    }
}
