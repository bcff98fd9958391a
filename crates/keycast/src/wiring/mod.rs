//! A plan as the nodes run it: numbered channels, and the decoders that they feed.
//!
//! All of this follows from the public plan. Transports need only [`Channel::from`] and
//! [`Channel::to`]; the rest is here for those who write attacks and audits. Numbers are indices
//! into [`Plan::channels`](crate::Plan::channels) and [`Plan::decoders`](crate::Plan::decoders).

mod bundles;
mod compile;
mod shape;

use std::collections::BTreeMap;

use keycast_graph::NodeId;

pub use shape::Batch;
pub(crate) use shape::Length;

/// One value's way over one link. It carries one message in each batch.
///
/// A message holds one symbol per column. On a lane that votes, three vectors with one symbol per
/// lane follow: the lane's halves of the hash points (α), its halves of the pads (γ), and its hashes.
#[derive(Clone, Debug)]
pub struct Channel {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) part: usize,
    pub(crate) cargo: Cargo,
    pub(crate) previous: Option<usize>,
    /// The channels on which the receiver passes the message on unchanged.
    pub(crate) forward: Vec<usize>,
    /// The receiver's decoders that take it, and as which of their inputs.
    pub(crate) feeds: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cargo {
    Value {
        cast: usize,
        points: [u32; 2],
        hash_symbols: usize,
    },
    Key {
        receipt: usize,
    },
}

impl Channel {
    /// The only node that may send on it.
    pub fn from(&self) -> NodeId {
        self.from
    }

    /// The node that receives.
    pub fn to(&self) -> NodeId {
        self.to
    }

    /// The channel over which the sender got this value or its row, unless the lane starts here.
    pub fn previous(&self) -> Option<usize> {
        self.previous
    }

    /// The number of the cast and the points a and b of the value B(a, b), unless it carries a key or
    /// tags as they are.
    pub fn value(&self) -> Option<(usize, [u32; 2])> {
        match self.cargo {
            Cargo::Value { cast, points, .. } => Some((cast, points)),
            Cargo::Key { .. } => None,
        }
    }

    /// How many symbols at the end of each message belong to the votes.
    pub fn hash_symbols(&self) -> usize {
        match self.cargo {
            Cargo::Value { hash_symbols, .. } => hash_symbols,
            Cargo::Key { .. } => 0,
        }
    }
}

/// How a decoder tells which inputs to believe; see [`Check`](crate::blueprint::Check).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// It believes them all.
    Plain,
    /// By tags.
    Tags,
    /// By votes.
    Votes,
    /// By error correction.
    Correction,
}

/// A node's rebuilding of one row. Besides the holders there are relays that are sent a whole row
/// because more of its lanes pass them than it has symbols.
#[derive(Clone, Debug)]
pub struct Decoder {
    pub(crate) node: NodeId,
    pub(crate) cast: usize,
    pub(crate) point: u32,
    pub(crate) size: usize,
    pub(crate) width: usize,
    pub(crate) method: Method,
    /// The most inputs that can be wrong.
    pub(crate) faults: usize,
    pub(crate) inputs: Vec<Input>,
    pub(crate) tag_supply: Option<TagSupply>,
    /// The points at which it evaluates its row, and the channels on which each value leaves.
    pub(crate) deals: BTreeMap<u32, Vec<usize>>,
    /// Where the start of its row goes, if that is a key.
    pub(crate) receipt: Option<usize>,
}

/// A lane, as its holder receives it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Input {
    /// The lane's last channel.
    pub channel: usize,
    /// Where the row is evaluated.
    pub point: u32,
    /// Whether it comes straight from the source, and so is believed unchecked.
    pub direct: bool,
}

/// How a holder gets its tags: its hash point, then one hash for each input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TagSupply {
    /// As the message on this channel.
    Channel(usize),
    /// As the key of this decoder: the first `width` coefficients of its row, one after the other.
    Decoder(usize),
}

impl Decoder {
    /// The node.
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// The number of the cast. Deliveries of tags are casts too.
    pub fn cast(&self) -> usize {
        self.cast
    }

    /// The row.
    pub fn point(&self) -> u32 {
        self.point
    }

    /// The number of inputs that determine the row (k).
    pub fn size(&self) -> usize {
        self.size
    }

    /// Key symbols per column of its cast (w).
    pub fn width(&self) -> usize {
        self.width
    }

    /// How it tells which inputs to believe.
    pub fn method(&self) -> Method {
        self.method
    }

    /// How many of its lanes may be wrong or missing.
    pub fn faults(&self) -> usize {
        self.faults
    }

    /// Its lanes.
    pub fn inputs(&self) -> &[Input] {
        &self.inputs
    }

    /// Where its tags come from, if it has any.
    pub fn tag_supply(&self) -> Option<TagSupply> {
        self.tag_supply
    }
}

/// A delivery, as its source deals it.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) length: Length,
    pub(crate) width: usize,
    pub(crate) casts: Vec<usize>,
    /// The source's handovers: a channel, and the point of the key that it carries.
    pub(crate) handovers: Vec<(usize, u32)>,
}

/// A cast, as its source deals it.
#[derive(Clone, Debug)]
pub(crate) struct Matrix {
    pub(crate) part: usize,
    pub(crate) size: usize,
    /// The upper triangle, row by row; only its first row where nobody needs more than row 0.
    pub(crate) entries: usize,
    /// The values that leave the source, and the channels on which each does.
    pub(crate) deals: BTreeMap<[u32; 2], Vec<usize>>,
    /// The decoders that vote, each with the first channel of each of its lanes.
    pub(crate) votes: Vec<(usize, Vec<usize>)>,
    /// The decoders that have tags, each with the part that delivers them.
    pub(crate) tags: Vec<(usize, usize)>,
}

/// A node's copy of one delivery's key.
#[derive(Clone, Debug)]
pub(crate) struct Receipt {
    pub(crate) part: usize,
    /// Whether it is one symbol per column, B(point, 0), in place of the key.
    pub(crate) is_share: bool,
    /// How many vectors add up to it.
    pub(crate) terms: usize,
    /// The channels on which it is handed on.
    pub(crate) handovers: Vec<usize>,
    pub(crate) sink: Sink,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Sink {
    /// A stripe of what the source at this position in the job has for the group.
    Material {
        group: usize,
        source: usize,
    },
    Tags {
        decoder: usize,
    },
    /// An earlier delivery brought the same stripe.
    Spare,
}

/// What one node has to do with the plan.
#[derive(Clone, Debug, Default)]
pub(crate) struct Station {
    pub(crate) incoming: Vec<usize>,
    /// For each of its groups, the parts that bring it material.
    pub(crate) pieces: BTreeMap<usize, Vec<usize>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Wiring {
    pub(crate) channels: Vec<Channel>,
    pub(crate) decoders: Vec<Decoder>,
    pub(crate) parts: Vec<Part>,
    pub(crate) matrices: Vec<Matrix>,
    pub(crate) receipts: Vec<Receipt>,
    pub(crate) stations: BTreeMap<NodeId, Station>,
    /// For each execution, the parts of its deliveries.
    pub(crate) executions: Vec<Vec<usize>>,
    pub(crate) largest_point: u32,
}

impl Wiring {
    /// The nodes that the channel's value has passed, from where its lane starts.
    pub(crate) fn route(&self, channel: usize) -> Vec<NodeId> {
        let hops = std::iter::successors(Some(channel), |&hop| self.channels[hop].previous);
        let mut route = vec![self.channels[channel].to];
        route.extend(hops.map(|hop| self.channels[hop].from));
        route.reverse();
        route
    }
}
