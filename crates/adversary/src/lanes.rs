//! A plan's lanes, as an attacker looks them up. All of it follows from the public wiring.

use std::collections::BTreeSet;

use keycast::{Plan, wiring::TagSupply};

/// One input of one decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Lane {
    pub(crate) decoder: usize,
    pub(crate) index: usize,
}

#[derive(Debug)]
pub(crate) struct Lanes {
    pub(crate) plan: Plan,
    /// For each channel, the lanes that run over it, those of earlier decoders first.
    over: Vec<Vec<Lane>>,
    carries_tags: Vec<bool>,
}

impl Lanes {
    pub(crate) fn new(plan: &Plan) -> Self {
        let mut over = vec![Vec::new(); plan.channels().len()];
        let mut carries_tags = vec![false; over.len()];
        let mut tag_casts = BTreeSet::new();
        for (decoder, holder) in plan.decoders().iter().enumerate() {
            for index in 0..holder.inputs().len() {
                let lane = Lane { decoder, index };
                for channel in hops(plan, lane) {
                    over[channel].push(lane);
                }
            }
            match holder.tag_supply() {
                Some(TagSupply::Channel(channel)) => carries_tags[channel] = true,
                Some(TagSupply::Decoder(supplier)) => {
                    tag_casts.insert(plan.decoders()[supplier].cast());
                }
                _ => {}
            }
        }
        for (carries, channel) in carries_tags.iter_mut().zip(plan.channels()) {
            let cast = channel.value().map(|(cast, _)| cast);
            *carries |= cast.is_some_and(|cast| tag_casts.contains(&cast));
        }
        Self {
            plan: plan.clone(),
            over,
            carries_tags,
        }
    }

    pub(crate) fn over(&self, channel: usize) -> &[Lane] {
        &self.over[channel]
    }

    /// Whether the channel is part of a delivery of tags.
    pub(crate) fn carries_tags(&self, channel: usize) -> bool {
        self.carries_tags[channel]
    }
}

/// The lane's channels, from the holder back to where the lane starts.
pub(crate) fn hops(plan: &Plan, lane: Lane) -> impl Iterator<Item = usize> + '_ {
    let last = plan.decoders()[lane.decoder].inputs()[lane.index].channel;
    std::iter::successors(Some(last), |&hop| plan.channels()[hop].previous())
}
