//! Which nodes the adversary has, and what it may do at each.

use std::{collections::BTreeMap, fmt, str::FromStr};

use keycast::{
    Jamming, Job,
    graph::{Network, NodeId},
};

use crate::Error;

/// What the adversary may do at a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Role {
    /// It reads all that the node receives or draws.
    Observe,
    /// It alters what the node sends, without seeing it.
    Jam,
    /// It does both.
    Control,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Observe => "observe",
            Self::Jam => "jam",
            Self::Control => "control",
        })
    }
}

impl FromStr for Role {
    type Err = Error;

    fn from_str(word: &str) -> Result<Self, Error> {
        [Self::Observe, Self::Jam, Self::Control]
            .into_iter()
            .find(|role| word.trim().eq_ignore_ascii_case(&role.to_string()))
            .ok_or_else(|| Error::UnknownRole(word.to_owned()))
    }
}

/// The adversary's nodes. It may name any node, a source included, and may exceed any budget.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Placement(BTreeMap<NodeId, Role>);

impl Placement {
    /// No nodes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a node. One that is given two different roles is controlled.
    #[must_use]
    pub fn with(mut self, node: NodeId, role: Role) -> Self {
        let held = self.0.entry(node).or_insert(role);
        if *held != role {
            *held = Role::Control;
        }
        self
    }

    /// The nodes and their roles, in the network's order.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, Role)> + '_ {
        self.0.iter().map(|(&node, &role)| (node, role))
    }

    /// The node's role, if it has one.
    pub fn role(&self, node: NodeId) -> Option<Role> {
        self.0.get(&node).copied()
    }

    /// Whether the node is observed or controlled.
    pub fn reads(&self, node: NodeId) -> bool {
        matches!(self.role(node), Some(Role::Observe | Role::Control))
    }

    /// Whether the node is jammed or controlled.
    pub fn writes(&self, node: NodeId) -> bool {
        matches!(self.role(node), Some(Role::Jam | Role::Control))
    }

    /// Whether the job's budget covers it. A node that may be controlled may also be only observed,
    /// or only jammed. No budget covers writing at a source, or anything at a trusted node.
    pub fn is_within(&self, job: &Job) -> bool {
        let threat = job.planning_threat();
        let count = |role, at_source| {
            let has = |&(node, held): &(NodeId, Role)| {
                held == role && job.sources().contains(&node) == at_source
            };
            self.iter().filter(has).count()
        };
        // A controlled node can stand in for a jammer of either kind.
        let controlled = count(Role::Control, false)
            + count(Role::Observe, false).saturating_sub(threat.observe)
            + count(Role::Jam, false).saturating_sub(threat.jam);
        controlled <= threat.control
            && job.trusted().iter().all(|&node| self.role(node).is_none())
            && count(Role::Observe, true) <= threat.observed_sources
            && count(Role::Jam, true) + count(Role::Control, true) == 0
    }

    /// For people: `a:observe, b:control`, or `nobody`.
    ///
    /// # Panics
    ///
    /// If a node is not in the network.
    pub fn describe(&self, network: &Network) -> String {
        if self.0.is_empty() {
            return "nobody".to_owned();
        }
        let name = |(node, role)| format!("{}:{role}", network.name(node));
        self.iter().map(name).collect::<Vec<_>>().join(", ")
    }

    /// Whether the node can replace what it sends, or any part of that.
    pub(crate) fn overwrites(&self, node: NodeId, jamming: Jamming) -> bool {
        self.writes(node) && (self.reads(node) || jamming == Jamming::Overwrite)
    }

    pub(crate) fn jammers(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.writers().filter(|&node| !self.reads(node))
    }

    pub(crate) fn readers(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.0.keys().copied().filter(|&node| self.reads(node))
    }

    pub(crate) fn writers(&self) -> impl Iterator<Item = NodeId> + '_ {
        self.0.keys().copied().filter(|&node| self.writes(node))
    }
}

impl FromIterator<(NodeId, Role)> for Placement {
    fn from_iter<I: IntoIterator<Item = (NodeId, Role)>>(nodes: I) -> Self {
        let add = |placement: Self, (node, role)| placement.with(node, role);
        nodes.into_iter().fold(Self::new(), add)
    }
}
