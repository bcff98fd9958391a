//! Lanes that run together.
//!
//! The lanes that start from one row of one node form a tree. A value crosses each link of that tree
//! once, and a link need carry no more than k values: k of them are the whole row, from which the
//! node where the lanes part works out the others. That node would have seen them all anyway, and a
//! writer before it could have altered them all anyway.
//!
//! But it cannot check them. A blind jammer that overwrites some with zeros makes it send on another
//! value of the row than the one due, which an observed holder adds to its own row. Against such a
//! budget, only what the source itself sends is packed.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use keycast_graph::NodeId;

use super::{Cargo, CastId, ChannelId, DecoderId, Input, Wiring};
use crate::{blueprint::Lane, sizing::Sizing};

/// The decoder of each node and row of a cast.
pub(super) type Rows = HashMap<(NodeId, u32), DecoderId>;

/// A link of a tree.
struct Branch {
    parent: Option<usize>,
    hop: [NodeId; 2],
    row: u32,
    /// The points at which the row's values are wanted beyond this link.
    passing: BTreeSet<u32>,
    /// Those wanted at its far end. They are always sent.
    ending: BTreeSet<u32>,
    channels: BTreeMap<u32, ChannelId>,
    /// The far end's decoder, if it must work out values that it was not sent.
    unpacker: Option<DecoderId>,
}

/// The last link of a lane.
struct Ending {
    branch: usize,
    value: u32,
    decoder: DecoderId,
    point: u32,
    direct: bool,
}

/// The trees of one cast.
#[derive(Default)]
pub(super) struct Bundles {
    /// Parents come before their children.
    branches: Vec<Branch>,
    by_start: HashMap<(Option<usize>, u32, [NodeId; 2]), usize>,
    endings: Vec<Ending>,
}

impl Bundles {
    /// Adds a lane that its first node computes from `row`, for the decoder of row `holder_point`.
    pub(super) fn add(
        &mut self,
        row: u32,
        holder_point: u32,
        lane: &Lane,
        decoder: DecoderId,
        direct: bool,
    ) {
        let value = if row == lane.point {
            holder_point
        } else {
            lane.point
        };
        let mut parent: Option<usize> = None;
        for hop in lane.route.windows(2).map(|hop| [hop[0], hop[1]]) {
            let branch = *self.by_start.entry((parent, row, hop)).or_insert_with(|| {
                let (passing, ending, channels) = Default::default();
                self.branches.push(Branch {
                    parent,
                    hop,
                    row,
                    passing,
                    ending,
                    channels,
                    unpacker: None,
                });
                self.branches.len() - 1
            });
            if let Some(parent) = parent {
                self.branches[parent].passing.insert(value);
            }
            parent = Some(branch);
        }
        if let Some(branch) = parent {
            self.branches[branch].ending.insert(value);
            self.endings.push(Ending {
                branch,
                value,
                decoder,
                point: lane.point,
                direct,
            });
        }
    }

    /// Makes the channels, and joins them to the dealers and decoders at their ends.
    pub(super) fn connect(
        mut self,
        wiring: &mut Wiring,
        cast: CastId,
        rows: &Rows,
        sizing: &Sizing,
    ) {
        let size = wiring.casts[cast].size;
        for index in 0..self.branches.len() {
            let Branch {
                parent,
                hop,
                row,
                ending,
                passing,
                ..
            } = &self.branches[index];
            let is_from_source = parent.is_none() && !rows.contains_key(&(hop[0], *row));
            let room = if is_from_source || sizing.allows_packing {
                size.saturating_sub(ending.len())
            } else {
                usize::MAX
            };
            let sent: Vec<u32> = ending
                .iter()
                .chain(passing.difference(ending).take(room))
                .copied()
                .collect();
            for value in sent {
                let channel = self.send(wiring, cast, rows, index, value);
                self.branches[index].channels.insert(value, channel);
            }
        }
        for Ending {
            branch,
            value,
            decoder,
            point,
            direct,
        } in self.endings
        {
            wiring.add_input(
                decoder,
                Input {
                    channel: self.branches[branch].channels[&value].0,
                    point,
                    direct,
                },
            );
        }
    }

    fn send(
        &mut self,
        wiring: &mut Wiring,
        cast: CastId,
        rows: &Rows,
        branch: usize,
        value: u32,
    ) -> ChannelId {
        let Branch {
            parent, hop, row, ..
        } = self.branches[branch];
        let points = [row.min(value), row.max(value)];
        let cargo = Cargo::Value {
            cast,
            points,
            hash_symbols: 0,
        };
        let channel = wiring.add_channel(hop, wiring.casts[cast].delivery, cargo, None);
        let Some(parent) = parent.map(|parent| &mut self.branches[parent]) else {
            match rows.get(&(hop[0], row)) {
                Some(&dealer) => wiring.decoders[dealer]
                    .deals
                    .entry(value)
                    .or_default()
                    .push(channel),
                None => wiring.casts[cast]
                    .deals
                    .entry(points)
                    .or_default()
                    .push(channel),
            }
            return channel;
        };
        if let Some(&previous) = parent.channels.get(&value) {
            wiring.channels[previous].forward.push(channel);
            wiring.channels[channel].previous = Some(previous);
            return channel;
        }
        let unpacker = *parent.unpacker.get_or_insert_with(|| {
            let unpacker = wiring.add_decoder(hop[0], cast, row);
            for (&point, &channel) in &parent.channels {
                wiring.add_input(
                    unpacker,
                    Input {
                        channel: channel.0,
                        point,
                        direct: false,
                    },
                );
            }
            unpacker
        });
        wiring.decoders[unpacker]
            .deals
            .entry(value)
            .or_default()
            .push(channel);
        wiring.channels[channel].previous = parent.channels.values().next().copied();
        channel
    }
}
