//! Every holder can rebuild its row, whatever the writers do.

use std::collections::HashSet;

use keycast_graph::NodeId;

use super::{Audience, Checker, Dealers, Violation, require};
use crate::{
    blueprint::{Cast, Check, Holder, Lane},
    limits::MAX_LANES,
};

impl Checker<'_> {
    pub(super) fn reliability(&self, cast: &Cast, may_use_tags: bool) -> Result<(), Violation> {
        let mut dealers = Dealers::new(self.source, &self.sizing);
        for holder in &cast.holders {
            require!(
                holder.node.index() < self.network.node_count(),
                Structure,
                "a holder is not in the network"
            );
            let name = self.name(holder.node);
            self.lanes(holder, &dealers)
                .and_then(|()| {
                    self.decoder(holder, cast.size, dealers.faults(holder), may_use_tags)
                })
                .map_err(|violation| violation.within(format_args!("holder {name:?}")))?;
            require!(
                dealers.admit(holder),
                Structure,
                "{name:?} rebuilds row {} twice",
                holder.point
            );
        }
        Ok(())
    }

    fn lanes(&self, holder: &Holder, dealers: &Dealers) -> Result<(), Violation> {
        require!(
            holder.lanes.len() <= MAX_LANES,
            Limits,
            "it has more than {MAX_LANES} lanes"
        );
        require!(holder.node != self.source, Structure, "it is the source");
        let mut points = HashSet::new();
        let mut crossed = HashSet::new();
        for lane in &holder.lanes {
            let reaches = lane.route.len() >= 2 && lane.route.last() == Some(&holder.node);
            require!(reaches, Reliability, "a lane does not lead to it");
            require!(
                points.insert(lane.point),
                Reliability,
                "two lanes bring the value at point {}",
                lane.point
            );
            let origin = self.name(lane.route[0]);
            require!(
                dealers.row_of(holder, lane).is_some(),
                Reliability,
                "{origin:?} holds neither row of its lane, or not yet"
            );
            // Where nobody can write, only secrecy keeps lanes apart.
            if self.sizing.writers == 0 {
                crossed.clear();
            }
            self.route(holder, lane, &mut crossed)?;
        }
        Ok(())
    }

    fn route(
        &self,
        holder: &Holder,
        lane: &Lane,
        crossed: &mut HashSet<NodeId>,
    ) -> Result<(), Violation> {
        let start = usize::from(lane.route[0] == self.source);
        for &node in &lane.route[start..lane.route.len() - 1] {
            let name = self.name(node);
            // An observed source does not count against the readers, so it must see nothing.
            require!(
                !self.job.sources().contains(&node),
                Secrecy,
                "the source {name:?} relays"
            );
            require!(
                node != holder.node && (crossed.insert(node) || self.job.trusts(node)),
                Reliability,
                "its lanes cross {name:?} twice"
            );
        }
        Ok(())
    }

    fn decoder(
        &self,
        holder: &Holder,
        size: usize,
        faults: usize,
        may_use_tags: bool,
    ) -> Result<(), Violation> {
        let sound = self.sizing.allows_hashes || !holder.check.uses_hashes();
        require!(
            sound,
            Parameters,
            "it relies on hashes, but the job asks for correction or an observed source knows their \
             points"
        );
        let needed = match &holder.check {
            Check::Plain => {
                require!(
                    faults == 0,
                    Parameters,
                    "it checks nothing, but {faults} of its lanes can be wrong"
                );
                size
            }
            Check::Correction => size + 2 * faults,
            Check::Votes => {
                let from_source = holder.lanes.iter().all(|lane| lane.route[0] == self.source);
                require!(
                    from_source,
                    Reliability,
                    "lanes that vote must start at the source"
                );
                size.saturating_add(self.sizing.writers)
                    .max(self.sizing.paths_for_votes())
            }
            Check::Tags(tags) => {
                require!(
                    may_use_tags
                        && tags.share.is_none()
                        && tags.dealer.is_none()
                        && tags.casts.len() <= 1,
                    Structure,
                    "a delivery of tags has tags, a share, a dealer or two casts"
                );
                self.delivery(tags, &Audience::only(holder.node, &[]), false)
                    .map_err(|violation| violation.within("its tags"))?;
                size + faults
            }
        };
        let lanes = holder.lanes.len();
        require!(
            lanes >= needed,
            Parameters,
            "it has {lanes} lanes, but needs {needed} under {} timing",
            self.timing
        );
        Ok(())
    }
}
