//! A plan as the nodes run it: numbered channels, and the decoders that they feed.
//!
//! All of this follows from the public plan. Transports need only [`Channel::from`] and
//! [`Channel::to`]; the rest is here for those who write attacks and audits. Numbers are indices
//! into [`Plan::channels`](crate::Plan::channels) and [`Plan::decoders`](crate::Plan::decoders).
//!
//! Deliveries, casts and detectors are those of the [`blueprint`](crate::blueprint). Each holder
//! becomes a [`Decoder`], and its check that decoder's [`Method`].

mod bundles;
mod compile;
mod grow;
mod shape;
mod table;

use std::collections::BTreeMap;

use keycast_graph::NodeId;

pub use shape::Batch;
pub(crate) use shape::{DETECTOR_SYMBOLS, Length};
use table::Table;
pub(crate) use table::{CastId, ChannelId, DecoderId, DeliveryId, DetectorId, ReceiptId};

/// One value's way over one link. It carries one message in each batch.
///
/// A message holds one symbol per column. On a lane that votes, three vectors with one symbol per
/// lane follow: the lane's halves of the hash points (α), its halves of the pads (γ), and its hashes.
#[derive(Clone, Debug)]
pub struct Channel {
    pub(crate) from: NodeId,
    pub(crate) to: NodeId,
    pub(crate) delivery: DeliveryId,
    pub(crate) cargo: Cargo,
    pub(crate) previous: Option<ChannelId>,
    /// The channels on which the receiver passes the message on unchanged.
    pub(crate) forward: Vec<ChannelId>,
    /// The receiver's decoders that take it, and as which of their inputs.
    pub(crate) feeds: Vec<(DecoderId, usize)>,
    /// The detector that it helps to deliver, if any.
    pub(crate) detector: Option<DetectorId>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cargo {
    Value {
        cast: CastId,
        points: [u32; 2],
        hash_symbols: usize,
    },
    Key {
        receipt: ReceiptId,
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
        self.previous.map(|channel| channel.0)
    }

    /// The number of the cast and the points a and b of the value B(a, b), unless it carries a key or
    /// tags as they are.
    pub fn value(&self) -> Option<(usize, [u32; 2])> {
        match self.cargo {
            Cargo::Value { cast, points, .. } => Some((cast.0, points)),
            Cargo::Key { .. } => None,
        }
    }

    /// The index in [`Plan::detectors`](crate::Plan::detectors) of the one that it helps to deliver.
    pub fn detector(&self) -> Option<usize> {
        self.detector.map(|detector| detector.0)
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
    pub(crate) cast: CastId,
    pub(crate) point: u32,
    pub(crate) size: usize,
    pub(crate) width: usize,
    pub(crate) method: Method,
    /// The most inputs that can be wrong.
    pub(crate) faults: usize,
    pub(crate) inputs: Vec<Input>,
    pub(crate) tag_supply: Option<TagSupply>,
    /// The points at which it evaluates its row, and the channels on which each value leaves.
    pub(crate) deals: BTreeMap<u32, Vec<ChannelId>>,
    /// Where the start of its row goes, if that is a key.
    pub(crate) receipt: Option<ReceiptId>,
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
        self.cast.0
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

/// One member's check of what one source sent it; see [`Detector`](crate::blueprint::Detector).
#[derive(Clone, Debug)]
pub struct Detector {
    pub(crate) node: NodeId,
    pub(crate) group: usize,
    /// The source's position in the job.
    pub(crate) source: usize,
    /// Those of its deliveries that the source deals.
    pub(crate) deliveries: Vec<DeliveryId>,
    pub(crate) supply: Option<TagSupply>,
}

impl Detector {
    /// The member.
    pub fn node(&self) -> NodeId {
        self.node
    }

    /// The index of its group.
    pub fn group(&self) -> usize {
        self.group
    }

    /// How the member gets the two symbols: its secret point, then the code of its material.
    pub fn supply(&self) -> Option<TagSupply> {
        self.supply
    }
}

/// A delivery, as its source deals it.
#[derive(Clone, Debug)]
pub(crate) struct Delivery {
    pub(crate) length: Length,
    pub(crate) width: usize,
    pub(crate) casts: Vec<CastId>,
    /// The source's handovers: a channel, and the point of the key that it carries.
    pub(crate) handovers: Vec<(ChannelId, u32)>,
}

/// A cast, as its source deals it.
#[derive(Clone, Debug)]
pub(crate) struct Cast {
    pub(crate) delivery: DeliveryId,
    pub(crate) size: usize,
    /// The upper triangle, row by row; only its first row where nobody needs more than row 0.
    pub(crate) entries: usize,
    /// The values that leave the source, and the channels on which each does.
    pub(crate) deals: BTreeMap<[u32; 2], Vec<ChannelId>>,
    /// The decoders that vote, each with the first channel of each of its lanes.
    pub(crate) votes: Vec<(DecoderId, Vec<ChannelId>)>,
    /// The decoders that have tags, each with the delivery of those.
    pub(crate) tags: Vec<(DecoderId, DeliveryId)>,
}

/// A node's copy of one delivery's key.
#[derive(Clone, Debug)]
pub(crate) struct Receipt {
    pub(crate) delivery: DeliveryId,
    /// Whether it is one symbol per column, B(point, 0), in place of the key.
    pub(crate) is_share: bool,
    /// How many vectors add up to it.
    pub(crate) terms: usize,
    /// The channels on which it is handed on.
    pub(crate) handovers: Vec<ChannelId>,
    /// The deliveries by which this node, which is then trusted, deals it again.
    pub(crate) dealt_again: Vec<DeliveryId>,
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
        decoder: DecoderId,
    },
    Detector {
        detector: DetectorId,
    },
    /// An earlier delivery brought the same, or the node only deals it again.
    Spare,
}

/// What one node has to do with the plan.
#[derive(Clone, Debug, Default)]
pub(crate) struct Station {
    pub(crate) incoming: Vec<ChannelId>,
    /// For each of its groups, the deliveries that bring it material or a detector.
    pub(crate) pieces: BTreeMap<usize, Vec<DeliveryId>>,
    /// The deliveries that it deals again, and for which it must draw masks.
    pub(crate) masked: Vec<DeliveryId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Wiring {
    pub(crate) channels: Table<ChannelId, Channel>,
    pub(crate) decoders: Table<DecoderId, Decoder>,
    pub(crate) deliveries: Table<DeliveryId, Delivery>,
    pub(crate) casts: Table<CastId, Cast>,
    pub(crate) receipts: Table<ReceiptId, Receipt>,
    pub(crate) detectors: Table<DetectorId, Detector>,
    pub(crate) stations: BTreeMap<NodeId, Station>,
    /// For each execution, the deliveries of its material that the source deals.
    pub(crate) executions: Vec<Vec<DeliveryId>>,
    pub(crate) largest_point: u32,
}

impl Wiring {
    /// The nodes that the channel's value has passed, from where its lane starts.
    pub(crate) fn route(&self, channel: ChannelId) -> Vec<NodeId> {
        let hops = std::iter::successors(Some(channel), |&hop| self.channels[hop].previous);
        let mut route = vec![self.channels[channel].to];
        route.extend(hops.map(|hop| self.channels[hop].from));
        route.reverse();
        route
    }
}
