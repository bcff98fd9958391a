//! How many of a holder's lanes can be wrong.

use std::collections::HashMap;

use keycast_graph::NodeId;

use crate::{
    blueprint::{Holder, Lane},
    sizing::Sizing,
};

/// The holders of one cast so far.
#[derive(Debug)]
pub(crate) struct Dealers {
    source: NodeId,
    writers: usize,
    fooled_holders: usize,
    /// For each node and row: whether it relies on hashes, and so can be fooled once it is observed.
    rows: HashMap<(NodeId, u32), bool>,
}

impl Dealers {
    pub(crate) fn new(source: NodeId, sizing: &Sizing) -> Self {
        Self {
            source,
            writers: sizing.writers,
            fooled_holders: sizing.fooled_holders,
            rows: HashMap::new(),
        }
    }

    /// Returns false if that node holds that row already.
    pub(crate) fn admit(&mut self, holder: &Holder) -> bool {
        self.rows
            .insert((holder.node, holder.point), holder.check.uses_hashes())
            .is_none()
    }

    /// The row from which the lane's first node computes it, if that node has one. For the source,
    /// which has both, it is the lane's.
    pub(crate) fn row_of(&self, holder: &Holder, lane: &Lane) -> Option<u32> {
        let origin = *lane.route.first()?;
        [lane.point, holder.point]
            .into_iter()
            .find(|&row| origin == self.source || self.rows.contains_key(&(origin, row)))
    }

    /// The most wrong lanes, given that lanes share no node.
    pub(crate) fn faults(&self, holder: &Holder) -> usize {
        let exposed = holder
            .lanes
            .iter()
            .filter(|lane| !lane.is_direct(self.source))
            .count();
        let gullible = holder.lanes.iter().filter(|lane| {
            self.row_of(holder, lane)
                .is_some_and(|row| self.rows.get(&(lane.route[0], row)) == Some(&true))
        });
        exposed.min(
            self.writers
                .saturating_add(gullible.count().min(self.fooled_holders)),
        )
    }
}
