//! What a strategy is told in an experiment: two candidates for the secret, and how to compute with them.

use std::{collections::BTreeMap, panic::RefUnwindSafe, sync::Arc};

use keycast::{Jamming, gf::Symbol};

use crate::{
    Exposure,
    board::Board,
    exposure::Inference,
    lanes::{Lane, Lanes},
};

pub(crate) struct Challenge<F: Symbol> {
    pub(crate) candidates: [Vec<F>; 2],
    pub(crate) group: usize,
    pub(crate) exposure: Arc<Exposure<F>>,
    pub(crate) lanes: Arc<Lanes>,
    pub(crate) target: Option<Target>,
}

// The exposure's caches are filled whole or not at all. Without this they would ask more of `F` than
// the public types that hold a challenge always have.
impl<F: Symbol + RefUnwindSafe> RefUnwindSafe for Challenge<F> {}

/// A message at which to test a guess, and the lane whose holder gives the answer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    pub(crate) channel: usize,
    pub(crate) lane: Lane,
}

impl<F: Symbol> Challenge<F> {
    pub(crate) fn implied<'a>(
        &self,
        candidate: usize,
        seen: impl Iterator<Item = (usize, &'a [F])>,
        channel: usize,
    ) -> Vec<F> {
        let mut inference = Inference::new(&self.exposure);
        inference.suppose(self.group, &self.candidates[candidate]);
        // Hashes are not linear in their points, so they give no equations.
        for (seen, symbols) in seen.filter(|&(seen, _)| !self.lanes.carries_tags(seen)) {
            inference.see(seen, symbols);
        }
        inference.solve(channel)
    }
}

impl Target {
    /// The most telling message that the placement can overwrite. Best is one that follows from the
    /// observers' view and the secret, but not from their view alone, and whose holder deals on.
    pub(crate) fn best<F: Symbol>(
        board: &Board,
        exposure: &Exposure<F>,
        group: usize,
        jamming: Jamming,
    ) -> Option<Self> {
        let (plan, placement) = (board.plan(), &board.placement);
        let channels = plan.channels();
        let with_payload = (0..channels.len()).filter(|&at| !board.lanes.carries_tags(at));
        let mut by_holder = BTreeMap::<_, Vec<Self>>::new();
        for channel in with_payload.clone() {
            if placement.overwrites(channels[channel].from(), jamming) {
                for &lane in board.lanes.over(channel) {
                    let holder = plan.decoders()[lane.decoder].node();
                    by_holder
                        .entry(holder)
                        .or_default()
                        .push(Self { channel, lane });
                }
            }
        }

        let mut ranked = Vec::new();
        for (holder, targets) in by_holder {
            // What the holder deals on comes too late to be of use.
            let is_seen_in_time = |&channel: &usize| {
                let ends = &channels[channel];
                let mut route =
                    std::iter::successors(Some(channel), |&hop| channels[hop].previous());
                (placement.reads(ends.from()) || placement.reads(ends.to()))
                    && route.all(|hop| channels[hop].from() != holder)
            };
            // Only which values are known matters here, so they are all taken to be zero.
            let mut inference = Inference::new(exposure);
            for channel in with_payload.clone().filter(is_seen_in_time) {
                inference.see(channel, &[]);
            }
            let known: Vec<bool> = targets
                .iter()
                .map(|at| inference.fixes(at.channel))
                .collect();
            inference.suppose(group, &[]);
            ranked.extend(targets.into_iter().zip(known).map(|(target, known)| {
                let deals_on = board.lanes.dealt_by(target.lane.decoder).next().is_some();
                ([!known, inference.fixes(target.channel), deals_on], target)
            }));
        }
        let best = ranked.into_iter().max_by_key(|&(merits, _)| merits);
        best.map(|(_, target)| target)
    }
}
