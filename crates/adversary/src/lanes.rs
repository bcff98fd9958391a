//! A plan's lanes, as an attacker looks them up. All of it follows from the public wiring.

use std::collections::BTreeMap;

use keycast::{Plan, wiring::TagSupply};

/// One input of one decoder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lane {
    /// The index in [`Plan::decoders`].
    pub decoder: usize,
    /// The index in that decoder's inputs.
    pub index: usize,
}

impl Lane {
    /// The input with this index of the decoder with that one.
    pub fn new(decoder: usize, index: usize) -> Self {
        Self { decoder, index }
    }
}

#[derive(Debug)]
pub(crate) struct Lanes {
    pub(crate) plan: Plan,
    /// For each channel, the lanes that run over it, those of earlier decoders first.
    over: Vec<Vec<Lane>>,
    /// For each channel of a delivery of tags, the decoder that they are for.
    tags_for: Vec<Option<usize>>,
}

impl Lanes {
    pub(crate) fn new(plan: &Plan) -> Self {
        let mut over = vec![Vec::new(); plan.channels().len()];
        let mut tags_for = vec![None; over.len()];
        let mut tag_casts = BTreeMap::new();
        for (decoder, holder) in plan.decoders().iter().enumerate() {
            for index in 0..holder.inputs().len() {
                let lane = Lane { decoder, index };
                for channel in hops(plan, lane) {
                    over[channel].push(lane);
                }
            }
            match holder.tag_supply() {
                Some(TagSupply::Channel(channel)) => tags_for[channel] = Some(decoder),
                Some(TagSupply::Decoder(supplier)) => {
                    tag_casts.insert(plan.decoders()[supplier].cast(), decoder);
                }
                _ => {}
            }
        }
        for (tags_for, channel) in tags_for.iter_mut().zip(plan.channels()) {
            if let Some((cast, _)) = channel.value() {
                *tags_for = tag_casts.get(&cast).copied();
            }
        }
        Self {
            plan: plan.clone(),
            over,
            tags_for,
        }
    }

    pub(crate) fn over(&self, channel: usize) -> &[Lane] {
        &self.over[channel]
    }

    /// The channels on which the decoder sends values of its row.
    pub(crate) fn dealt_by(&self, decoder: usize) -> impl Iterator<Item = usize> + '_ {
        let (holder, channels) = (&self.plan.decoders()[decoder], self.plan.channels());
        (0..channels.len()).filter(move |&index| {
            let channel = &channels[index];
            let is_of_row = |(cast, points): (usize, [u32; 2])| {
                cast == holder.cast() && points.contains(&holder.point())
            };
            (channel.from(), channel.previous()) == (holder.node(), None)
                && channel.value().is_some_and(is_of_row)
        })
    }

    /// Whether the channel is part of a delivery of tags, or of a detector.
    pub(crate) fn carries_tags(&self, channel: usize) -> bool {
        self.tags_for[channel].is_some() || self.plan.channels()[channel].detector().is_some()
    }

    pub(crate) fn tags_for(&self, channel: usize) -> Option<usize> {
        self.tags_for[channel]
    }
}

/// The lane's channels, from the holder back to where the lane starts.
pub(crate) fn hops(plan: &Plan, lane: Lane) -> impl Iterator<Item = usize> + '_ {
    let last = plan.decoders()[lane.decoder].inputs()[lane.index].channel;
    std::iter::successors(Some(last), |&hop| plan.channels()[hop].previous())
}
