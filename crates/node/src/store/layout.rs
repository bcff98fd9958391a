//! How a batch is divided, identically at every member of its group.
//!
//! Cell 0 authenticates the batch's key IDs. The rest is cut into one slice for each member, which
//! that member alone issues, so members never need to confer. A slice is stored in pieces, and a
//! key is a run of cells within one piece.

use std::ops::Range;

/// Keys are made of whole cells; what a key leaves of its last cell is erased with it.
pub(crate) const CELL_BYTES: usize = 32;
const PIECE_CELLS: usize = 32;
/// A key ID has 16 bits for a cell.
pub(crate) const MAX_BATCH_BYTES: usize = CELL_BYTES << 16;
pub(crate) const MAX_KEY_BYTES: usize = PIECE_CELLS * CELL_BYTES;

/// One group's division of a batch, as one member sees it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) members: usize,
    /// This node's place among the members.
    pub(crate) own: usize,
    slice_cells: usize,
}

impl Layout {
    /// `None` if some member would have nothing to issue, or a cell would have no number.
    pub(crate) fn new(batch_bytes: usize, members: usize, own: usize) -> Option<Self> {
        let slice_cells = (batch_bytes / CELL_BYTES)
            .checked_sub(1)?
            .checked_div(members)?;
        (slice_cells > 0 && batch_bytes <= MAX_BATCH_BYTES).then_some(Self {
            members,
            own,
            slice_cells,
        })
    }

    pub(crate) fn max_key_bytes(&self) -> usize {
        self.slice_cells.min(PIECE_CELLS) * CELL_BYTES
    }

    /// How many keys of this size one member can issue from one batch.
    pub(crate) fn keys_per_batch(&self, key_bytes: usize) -> usize {
        self.pieces(self.own)
            .map(|piece| piece.len() / cells_for(key_bytes))
            .sum()
    }

    /// The cells of each piece of a member's slice.
    pub(super) fn pieces(&self, member: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let start = 1 + member * self.slice_cells;
        let end = start + self.slice_cells;
        (start..end)
            .step_by(PIECE_CELLS)
            .map(move |first| first..end.min(first + PIECE_CELLS))
    }

    /// The piece of this member's slice that holds all of `cells`.
    pub(super) fn piece_with(&self, member: usize, cells: &Range<usize>) -> Option<Range<usize>> {
        let within = cells.start.checked_sub(1 + member * self.slice_cells)?;
        self.pieces(member)
            .nth(within / PIECE_CELLS)
            .filter(|piece| cells.end <= piece.end)
    }
}

pub(super) fn cells_for(key_bytes: usize) -> usize {
    key_bytes.div_ceil(CELL_BYTES)
}
