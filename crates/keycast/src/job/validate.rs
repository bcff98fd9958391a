//! What makes a job well formed, whether it was built or loaded.

use std::collections::{HashMap, HashSet};

use keycast_graph::{Network, NodeId, UnknownNode};

use super::{Job, Keys, Liars, Purpose, Scheme};
use crate::limits::{MAX_GROUPS, MAX_KEY_BYTES, MAX_LANES, MAX_SOURCES};

/// Why a job is not well formed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(
    missing_docs,
    reason = "each variant's message says what it and its fields mean"
)]
pub enum JobError {
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    UnknownNode { place: String, cause: UnknownNode },
    #[error("the job names node number {index}, but the network has {nodes} nodes")]
    #[non_exhaustive]
    ForeignNode { index: usize, nodes: usize },
    #[error("{setting} cannot be {word:?}; it is one of {}", known.join(", "))]
    #[non_exhaustive]
    UnknownWord {
        setting: &'static str,
        word: String,
        known: &'static [&'static str],
    },
    #[error("the job has no source")]
    NoSource,
    #[error("the job has no group")]
    NoGroup,
    #[error("a group has no name")]
    UnnamedGroup,
    #[error("two groups are named {group:?}")]
    #[non_exhaustive]
    RepeatedGroup { group: String },
    #[error("group {group:?} is empty")]
    #[non_exhaustive]
    EmptyGroup { group: String },
    #[error("group {group:?} holds only the source, so there is nothing to deliver")]
    #[non_exhaustive]
    OnlySource { group: String },
    #[error("{node:?} is listed twice in {place}")]
    #[non_exhaustive]
    RepeatedNode { node: String, place: String },
    #[error(
        "{observed} observed sources of {sources} leave none secret; at least one source must be \
         unobserved"
    )]
    #[non_exhaustive]
    AllSourcesObserved { observed: usize, sources: usize },
    #[error("{node:?} is in group {group:?} and is also {other}; that needs independent keys")]
    #[non_exhaustive]
    Overlap {
        node: String,
        group: String,
        other: String,
    },
    #[error("a key must be at least 1 byte long")]
    EmptyKey,
    #[error("the {what} is {found}, but the limit is {limit}")]
    #[non_exhaustive]
    TooMany {
        what: &'static str,
        found: u64,
        limit: u64,
    },
    #[error("a message or secret is chosen by one source, but the job has {sources}")]
    #[non_exhaustive]
    OneSource { sources: usize },
    #[error("a secret is shared among one group, but the job has {groups}")]
    #[non_exhaustive]
    OneGroup { groups: usize },
    #[error("the dealer {node:?} knows the secret and cannot be a participant too")]
    #[non_exhaustive]
    DealerParticipates { node: String },
    #[error(
        "{threshold} shares would be needed to recover the secret, but the group has \
         {participants} members"
    )]
    #[non_exhaustive]
    TooFewParticipants {
        threshold: usize,
        participants: usize,
    },
    #[error(
        "the threshold ({threshold}) must exceed the number of nodes that learn nothing \
         ({privacy})"
    )]
    #[non_exhaustive]
    ThresholdTooLow { threshold: usize, privacy: usize },
    #[error(
        "the adversary reads {readers} nodes, which could all be participants, but only {privacy} \
         would learn nothing; the threshold must be above {readers} and the privacy at least \
         {readers}"
    )]
    #[non_exhaustive]
    PrivacyTooLow { privacy: usize, readers: usize },
    #[error("shares travel by `full` or `paths`, not by `{scheme}`")]
    #[non_exhaustive]
    SchemeCannotShare { scheme: Scheme },
    #[error("lies cannot be detected here: {reason}")]
    #[non_exhaustive]
    CannotDetect { reason: &'static str },
    #[error("{node:?} is to be avoided, but it is also {role}")]
    #[non_exhaustive]
    Avoided { node: String, role: &'static str },
    #[error("pairs need at least two sites")]
    TooFewSites,
    #[error("a weight is given for {group:?}, but no group has that name")]
    #[non_exhaustive]
    UnknownGroup { group: String },
    #[error("the weight of {group:?} must lie between 0.000001 and 1000000")]
    #[non_exhaustive]
    Weight { group: String },
    #[error("group {group:?} has no source and only one member, so there is nothing to deliver")]
    #[non_exhaustive]
    OneMember { group: String },
    #[error("{0}")]
    Malformed(&'static str),
}

impl Job {
    pub(crate) fn validate(&self, network: &Network) -> Result<(), JobError> {
        let members = self.groups.iter().flat_map(|group| &group.members);
        let nodes = network.node_count();
        if let Some(node) = self
            .sources
            .iter()
            .chain(members)
            .chain(&self.trusted)
            .chain(&self.avoided)
            .find(|node| node.index() >= nodes)
        {
            return Err(JobError::ForeignNode {
                index: node.index(),
                nodes,
            });
        }
        self.validate_sources(network)?;
        self.validate_groups(network)?;
        self.validate_trust(network)?;
        at_most("length in bytes", self.key_bytes, MAX_KEY_BYTES)?;
        match self.purpose {
            Purpose::Key if self.key_bytes == 0 => Err(JobError::EmptyKey),
            Purpose::Key if self.keys == Keys::Threshold && self.groups.len() > 1 => {
                self.validate_apart(network)
            }
            Purpose::Key => Ok(()),
            _ if self.sources.len() > 1 => Err(JobError::OneSource {
                sources: self.sources.len(),
            }),
            Purpose::Message => Ok(()),
            Purpose::Shares { threshold, privacy } => {
                self.validate_sharing(network, threshold, privacy)
            }
        }
    }

    fn validate_sources(&self, network: &Network) -> Result<(), JobError> {
        let (sources, observed) = (self.sources.len(), self.threat.observed_sources);
        if sources == 0 {
            return Err(JobError::NoSource);
        }
        at_most("number of sources", sources as u64, MAX_SOURCES as u64)?;
        distinct(network, &self.sources, || "the sources".to_owned())?;
        if observed >= sources {
            return Err(JobError::AllSourcesObserved { observed, sources });
        }
        Ok(())
    }

    fn validate_groups(&self, network: &Network) -> Result<(), JobError> {
        if self.groups.is_empty() {
            return Err(JobError::NoGroup);
        }
        at_most(
            "number of groups",
            self.groups.len() as u64,
            MAX_GROUPS as u64,
        )?;
        let mut names = HashSet::new();
        for group in &self.groups {
            let name = || group.name.clone();
            if group.name.trim().is_empty() {
                return Err(JobError::UnnamedGroup);
            }
            if !names.insert(&group.name) {
                return Err(JobError::RepeatedGroup { group: name() });
            }
            if group.members.is_empty() {
                return Err(JobError::EmptyGroup { group: name() });
            }
            if self.sources.len() == 1 && group.members == self.sources {
                return Err(JobError::OnlySource { group: name() });
            }
            distinct(network, &group.members, || {
                format!("group {:?}", group.name)
            })?;
        }
        Ok(())
    }

    fn validate_trust(&self, network: &Network) -> Result<(), JobError> {
        let is_ascending = |nodes: &[NodeId]| nodes.is_sorted_by(|a, b| a < b);
        if !is_ascending(&self.trusted) || !is_ascending(&self.avoided) {
            return Err(JobError::Malformed(
                "trusted and avoided nodes are listed in ascending order",
            ));
        }
        let roles = [
            (self.sources.clone(), "a source"),
            (self.members().collect(), "a terminal"),
            (self.trusted.clone(), "trusted"),
        ];
        for (nodes, role) in roles {
            if let Some(&node) = nodes
                .iter()
                .find(|node| self.avoided.binary_search(node).is_ok())
            {
                let node = network.name(node).to_owned();
                return Err(JobError::Avoided { node, role });
            }
        }
        match (self.liars, self.obstacle_to_detection()) {
            (Liars::Best, _) => Err(JobError::Malformed(
                "a job's liars are `survive` or `detect`",
            )),
            (Liars::Detect, Some(reason)) => Err(JobError::CannotDetect { reason }),
            _ => Ok(()),
        }
    }

    /// Keys from one matrix allow a node one row only, and a source knows them all.
    fn validate_apart(&self, network: &Network) -> Result<(), JobError> {
        let mut roles: HashMap<NodeId, String> = self
            .sources
            .iter()
            .map(|&source| (source, "a source".to_owned()))
            .collect();
        for group in &self.groups {
            for &member in &group.members {
                if let Some(other) = roles.insert(member, format!("in group {:?}", group.name)) {
                    let node = network.name(member).to_owned();
                    return Err(JobError::Overlap {
                        node,
                        group: group.name.clone(),
                        other,
                    });
                }
            }
        }
        Ok(())
    }

    fn validate_sharing(
        &self,
        network: &Network,
        threshold: usize,
        privacy: usize,
    ) -> Result<(), JobError> {
        let [group] = &self.groups[..] else {
            return Err(JobError::OneGroup {
                groups: self.groups.len(),
            });
        };
        let (participants, readers) = (group.members.len(), self.threat.readers());
        if group.members.contains(&self.sources[0]) {
            return Err(JobError::DealerParticipates {
                node: network.name(self.sources[0]).to_owned(),
            });
        }
        if threshold <= privacy {
            return Err(JobError::ThresholdTooLow { threshold, privacy });
        }
        if privacy < readers {
            return Err(JobError::PrivacyTooLow { privacy, readers });
        }
        if threshold > participants {
            return Err(JobError::TooFewParticipants {
                threshold,
                participants,
            });
        }
        if matches!(self.scheme, Scheme::Partial | Scheme::Routed) {
            return Err(JobError::SchemeCannotShare {
                scheme: self.scheme,
            });
        }
        at_most("threshold", threshold as u64, MAX_LANES as u64)
    }
}

pub(crate) fn at_most(what: &'static str, found: u64, limit: u64) -> Result<(), JobError> {
    if found > limit {
        Err(JobError::TooMany { what, found, limit })
    } else {
        Ok(())
    }
}

pub(crate) fn distinct(
    network: &Network,
    nodes: &[NodeId],
    place: impl Fn() -> String,
) -> Result<(), JobError> {
    let mut seen = HashSet::new();
    match nodes.iter().find(|&&node| !seen.insert(node)) {
        Some(&node) => Err(JobError::RepeatedNode {
            node: network.name(node).to_owned(),
            place: place(),
        }),
        None => Ok(()),
    }
}
