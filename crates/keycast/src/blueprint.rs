//! A plan as plain data: what planners produce, files store, and the checker judges.
//!
//! B(a, b) is v_aᵀ M v_b, for a random symmetric matrix M and the Vandermonde vectors at the points
//! numbered a and b. Row a is B(a, ·). There is one matrix for each column of a batch.
//!
//! To try a design of your own, clone [`Plan::blueprint`](crate::Plan::blueprint) or deserialize
//! one, change it, and hand it to [`Plan::from_blueprint`](crate::Plan::from_blueprint).

use std::collections::BTreeSet;

use keycast_graph::NodeId;
use serde::{Deserialize, Serialize};

use crate::{Job, Scheme};

/// Everything that is sent for one job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Blueprint {
    /// The planner that made it. Only reports read this.
    pub scheme: Scheme,
    /// Theorem 2's figures, where that planner was `partial`. Only reports read this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub weak_relays: Option<WeakRelays>,
    /// Key symbols in each batch but the last.
    pub batch_symbols: usize,
    /// Each pair of a source and a group appears in exactly one of these.
    pub executions: Vec<Execution>,
    /// Set only on loading a version 1 plan whose matrices do not count jammers as readers.
    #[serde(skip)]
    pub(crate) blind_jammers: bool,
}

/// How Theorem 2 sees the network.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct WeakRelays {
    /// The connectivity that makes a node fully connected (d).
    pub connectivity: usize,
    /// The most weak parents of a fully connected node, after the reduction (z).
    pub weak_parents: usize,
    /// The longest chain of weak nodes (L).
    pub longest_chain: usize,
    /// The theorem's rate for these.
    pub paper_rate: f64,
}

/// One source's material for one group, or for several groups that share its matrices.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Execution {
    /// The source.
    pub source: NodeId,
    /// The groups, and the row that is each one's.
    pub targets: Vec<Target>,
    /// The material is cut into these pieces, which may travel differently.
    pub stripes: Vec<Stripe>,
    /// Where lies are only detected: one for each member whose material a liar could alter.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub detectors: Vec<Detector>,
}

/// What lets one member tell whether its material was altered: a secret point x, and the algebraic
/// manipulation detection code xᵉ + Σ sᵢxⁱ of its material s.
///
/// Lanes are not checked, so a liar can add offsets to the material, the point and the code. But it
/// knows nothing of the point, even if it is a member, and so its offsets do not fit together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Detector {
    /// The member.
    pub member: NodeId,
    /// These bring it the two symbols, and keep them from all but trusted nodes.
    pub deliveries: Vec<Delivery>,
}

/// A group, and the point whose row starts with its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Target {
    /// The index of the group in the job.
    pub group: usize,
    /// At 0 the source chooses the key, so that several deliveries can carry the same one.
    pub point: u32,
}

/// A piece of the material, and the deliveries that between them reach every member.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Stripe {
    /// Its length, relative to the other stripes.
    pub weight: u16,
    /// Each has masks of its own.
    pub deliveries: Vec<Delivery>,
}

/// One secret on its way to some of those who may know it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Delivery {
    /// Key symbols per column (w).
    pub width: usize,
    /// In secret sharing, the position in the group of the one participant whose share is this
    /// delivery's key. Without it, participant i holds row i + 1 and keeps B(i + 1, 0).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub share: Option<usize>,
    /// The trusted node that deals this delivery in the source's place, with masks of its own. An
    /// earlier delivery in the same list has brought it the secret.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dealer: Option<NodeId>,
    /// At most two. The key is the sum of theirs, and weak relays may see all of the first.
    pub casts: Vec<Cast>,
    /// Keys that cross a link as they are.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub handovers: Vec<Handover>,
}

/// One matrix, with the nodes that rebuild its rows.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Cast {
    /// The number of its rows and columns (k).
    pub size: usize,
    /// A holder's lanes start at the source or at holders before it.
    pub holders: Vec<Holder>,
}

/// A node that rebuilds a row.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Holder {
    /// The node.
    pub node: NodeId,
    /// The row.
    pub point: u32,
    /// The values of the row that come to it (d of them).
    pub lanes: Vec<Lane>,
    /// How it tells which of them to believe.
    pub check: Check,
}

/// The value B(holder's point, `point`) on its way to a holder.
///
/// Lanes that carry one value along the same first links cross those links once.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Lane {
    /// Where the holder's row is evaluated.
    pub point: u32,
    /// From a node that knows one of the two rows to the holder, both included.
    pub route: Vec<NodeId>,
}

/// A holder's defence against altered lanes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Check {
    /// None, because no lane can be altered.
    Plain,
    /// Theorem 1: this delivery brings the holder a secret hash point and each lane's hash.
    Tags(Box<Delivery>),
    /// Lemma 1: each lane carries padded hashes of all the lanes, and they vouch for each other.
    Votes,
    /// Reed–Solomon decoding, which takes twice the spare lanes and cannot fail.
    Correction,
}

/// A key sent in the clear over one link: from the source, from a trusted node that has it already,
/// or from such a member of the group if no lie need be survived.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Handover {
    /// The sender.
    pub from: NodeId,
    /// The member that gets its group's key, or a trusted node.
    pub to: NodeId,
}

impl Delivery {
    pub(crate) fn new(width: usize, casts: Vec<Cast>, handovers: Vec<Handover>) -> Self {
        Self {
            width,
            share: None,
            dealer: None,
            casts,
            handovers,
        }
    }

    pub(crate) fn handover(from: NodeId, to: NodeId) -> Self {
        Self::new(1, Vec::new(), vec![Handover { from, to }])
    }

    pub(crate) fn holders(&self) -> impl Iterator<Item = &Holder> {
        self.casts.iter().flat_map(|cast| &cast.holders)
    }

    /// Visits the links that this delivery and its tag deliveries use, once per lane.
    pub(crate) fn for_each_hop(&self, visit: &mut impl FnMut(NodeId, NodeId)) {
        for holder in self.holders() {
            for hop in holder.lanes.iter().flat_map(|lane| lane.route.windows(2)) {
                visit(hop[0], hop[1]);
            }
            if let Check::Tags(tags) = &holder.check {
                tags.for_each_hop(visit);
            }
        }
        for handover in &self.handovers {
            visit(handover.from, handover.to);
        }
    }
}

impl Execution {
    pub(crate) fn deliveries(&self) -> impl Iterator<Item = &Delivery> {
        let detectors = self
            .detectors
            .iter()
            .flat_map(|detector| &detector.deliveries);
        self.stripes
            .iter()
            .flat_map(|stripe| &stripe.deliveries)
            .chain(detectors)
    }

    /// The nodes whose material a liar may have touched: all that are sent any, but for those that
    /// get it only by handovers from the source through trusted nodes.
    pub(crate) fn alterable(&self, job: &Job) -> BTreeSet<NodeId> {
        let mut all = BTreeSet::new();
        for stripe in &self.stripes {
            let holders = stripe.deliveries.iter().flat_map(Delivery::holders);
            let mut nodes: BTreeSet<NodeId> = holders.map(|holder| holder.node).collect();
            for &Handover { from, to } in stripe
                .deliveries
                .iter()
                .flat_map(|delivery| &delivery.handovers)
            {
                if from != self.source && (!job.trusts(from) || nodes.contains(&from)) {
                    nodes.insert(to);
                }
            }
            all.append(&mut nodes);
        }
        all
    }
}

impl Check {
    pub(crate) fn uses_hashes(&self) -> bool {
        matches!(self, Self::Tags(_) | Self::Votes)
    }
}

impl Lane {
    /// Whether it comes straight from the source, where nobody can alter it.
    pub(crate) fn is_direct(&self, source: NodeId) -> bool {
        self.route.len() == 2 && self.route[0] == source
    }
}
