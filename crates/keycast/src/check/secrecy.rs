//! No ℓ nodes outside a group learn anything about its key.
//!
//! Given ℓ rows, B(x, y) is a known polynomial plus Z(x)·Z(y)·B′(x, y), where Z vanishes at those
//! rows' points and B′ is uniform of size k − ℓ. The first k − ℓ coefficients of row g are then
//! uniform exactly when Z(g) and Z(0) are not zero. So it is enough that each node's whole view lies
//! in one row, at a point that is neither 0 nor the group's.

use std::collections::BTreeMap;

use keycast_graph::NodeId;

use super::{Audience, Checker, Violation, require};
use crate::blueprint::{Cast, Delivery};

/// For each node that sees anything of a cast, the rows (two at most) that contain all of it.
#[derive(Default)]
struct Views(BTreeMap<NodeId, [Option<u32>; 2]>);

impl Views {
    fn of(cast: &Cast, delivery: &Delivery, audience: &Audience<'_>) -> Self {
        let mut views = Self::default();
        for holder in &cast.holders {
            views.show(holder.node, [holder.point; 2]);
            for lane in &holder.lanes {
                for &node in &lane.route[1..] {
                    views.show(node, [holder.point, lane.point]);
                }
            }
        }
        for handover in &delivery.handovers {
            if let Some(point) = audience.point(handover.to) {
                views.show(handover.to, [point; 2]);
            }
        }
        views
    }

    fn show(&mut self, node: NodeId, rows: [u32; 2]) {
        for row in self.0.entry(node).or_insert(rows.map(Some)) {
            *row = row.filter(|row| rows.contains(row));
        }
    }

    /// The nodes that see too much about some key that is not theirs.
    fn exposed<'a>(&'a self, audience: &'a Audience<'_>) -> impl Iterator<Item = NodeId> + 'a {
        let is_exposed = |node: NodeId, rows: &[Option<u32>; 2]| {
            let harmless =
                |secret: u32| rows.iter().flatten().any(|&row| row != 0 && row != secret);
            audience
                .secrets
                .iter()
                .any(|&secret| !harmless(secret) && !audience.may_know(node, secret))
        };
        self.0
            .iter()
            .filter(move |&(&node, rows)| is_exposed(node, rows))
            .map(|(&node, _)| node)
    }
}

impl Checker<'_> {
    pub(super) fn secrecy(
        &self,
        delivery: &Delivery,
        audience: &Audience<'_>,
    ) -> Result<(), Violation> {
        let views: Vec<Views> = delivery
            .casts
            .iter()
            .map(|cast| Views::of(cast, delivery, audience))
            .collect();
        // An observed source does not count against the readers, so it may see only its own key.
        for &source in self.job.sources() {
            let sees = views.iter().any(|views| views.0.contains_key(&source));
            let entitled = audience.recipient(source).is_some();
            require!(
                !sees || entitled,
                Secrecy,
                "the source {:?} sees another's material",
                self.name(source)
            );
        }
        let (Some(last), true) = (views.last(), self.sizing.readers > 0) else {
            return Ok(());
        };
        let is_untrusted = |node: &NodeId| !self.job.trusts(*node);
        if let [first, second] = &views[..] {
            for weak in first.exposed(audience).filter(is_untrusted) {
                let apart = !second.0.contains_key(&weak);
                require!(
                    apart,
                    WeakRelays,
                    "{:?} sees too much of the first matrix, and some of the second",
                    self.name(weak)
                );
            }
        }
        let exposed = last
            .exposed(audience)
            .find(is_untrusted)
            .map(|node| self.name(node));
        require!(
            exposed.is_none(),
            Secrecy,
            "what {:?} sees does not lie in one row away from point 0 and the group's point",
            exposed.unwrap_or_default()
        );
        Ok(())
    }
}
