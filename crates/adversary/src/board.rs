//! A placement on a plan: which lanes it can alter, and which it would like to arrive first.

use std::sync::Arc;

use keycast::Plan;

use crate::{
    Placement,
    lanes::{Lane, Lanes, hops},
};

/// The steps of the usual schedule. The bits below them order the lanes that are held back.
pub(crate) mod step {
    /// Whatever gives the adversary something to see, and costs it nothing.
    pub(crate) const AT_ONCE: u64 = 0;
    pub(crate) const WRITERS: u64 = 1 << 56;
    pub(crate) const RIVAL_TAGS: u64 = 2 << 56;
    /// Free for a writer that wants its victim to have its tags first.
    pub(crate) const AFTER_TAGS: u64 = 3 << 56;
    pub(crate) const RIVALS: u64 = 4 << 56;
}

#[derive(Debug)]
pub(crate) struct Board {
    pub(crate) lanes: Arc<Lanes>,
    pub(crate) placement: Placement,
    /// For each channel: whether a writer sends it, or sent its value earlier on the lane.
    tainted: Vec<bool>,
    delays: Vec<u64>,
}

impl Board {
    pub(crate) fn new(lanes: Arc<Lanes>, placement: Placement) -> Self {
        let (mut tainted, mut delays) = (Vec::new(), Vec::new());
        // A channel comes after the one before it on its lane.
        for channel in lanes.plan.channels() {
            let written = placement.writes(channel.from());
            let inherited = channel.previous().is_some_and(|hop| tainted[hop]);
            tainted.push(written || inherited);
            delays.push(if written {
                step::WRITERS
            } else {
                step::AT_ONCE
            });
        }
        let mut board = Self {
            lanes,
            placement,
            tainted,
            delays,
        };
        board.hold_rivals_back();
        board
    }

    /// A holder decodes as soon as it can, so a forgery counts only if it beats the honest lanes.
    /// Earlier holders are let go first, since later ones wait for what they deal on.
    fn hold_rivals_back(&mut self) {
        let plan = self.plan().clone();
        for (decoder, holder) in plan.decoders().iter().enumerate().rev() {
            let inputs = holder.inputs();
            if !inputs.iter().any(|input| self.tainted[input.channel]) {
                continue;
            }
            for (turn, index) in self.rivals(decoder).into_iter().enumerate() {
                let channel = inputs[index].channel;
                let step = if self.lanes.carries_tags(channel) {
                    step::RIVAL_TAGS
                } else {
                    step::RIVALS
                };
                self.delays[channel] = step | (decoder as u64) << 16 | turn as u64;
            }
        }
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.lanes.plan
    }

    pub(crate) fn is_tainted(&self, channel: usize) -> bool {
        self.tainted[channel]
    }

    /// Whether no writer has had the channel's value before its sender.
    pub(crate) fn is_first_writer(&self, channel: usize) -> bool {
        let previous = self.plan().channels()[channel].previous();
        !previous.is_some_and(|hop| self.tainted[hop])
    }

    /// The decoder's lanes that pass no writer, in the order of their arrival: observed ones first.
    pub(crate) fn rivals(&self, decoder: usize) -> Vec<usize> {
        let plan = self.plan();
        let inputs = plan.decoders()[decoder].inputs();
        let mut rivals: Vec<usize> = (0..inputs.len())
            .filter(|&index| !self.tainted[inputs[index].channel])
            .collect();
        rivals.sort_by_cached_key(|&index| {
            !hops(plan, Lane { decoder, index })
                .any(|hop| self.placement.reads(plan.channels()[hop].from()))
        });
        rivals
    }

    /// The channel's place in the usual schedule.
    pub(crate) fn delay(&self, channel: usize) -> u64 {
        self.delays[channel]
    }
}
